{# The names of the raster covariates that vary with time. The loader keeps them to [a-z0-9_]. #}
{% macro raster_series(bands) %}
    {% if not execute %}
        {{ return(['ndvi']) }}
    {% endif %}
    {% set sql = 'select distinct covariate from ' ~ bands ~ ' where day is not null order by 1' %}
    {{ return(run_query(sql).columns[0].values()) }}
{% endmacro %}


{% macro comment_on_raster_series() %}
    {% for name in raster_series(ref('stg_raster_bands')) %}
        comment on column {{ this }}."{{ name }}" is
        'The mean along the circuit of the step''s rasters, or else of the last one before it.';
    {% endfor %}
{% endmacro %}
