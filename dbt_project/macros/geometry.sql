{#
    Space is cut into cubes as wide as the search distance, so that whatever is near a point lies
    in the 27 cubes around it, and a search is an equality join. Both macros take a relation with
    x_m, y_m and z_m, and add `cell`.
#}
{% macro in_grid(relation, width_m) -%}
    (select *, {{ grid_cell(width_m, 0, 0, 0) }} as cell from {{ relation }})
{%- endmacro %}


{% macro around_in_grid(relation, width_m) -%}
    (
        select points.*, {{ grid_cell(width_m, 'dx', 'dy', 'dz') }} as cell
        from {{ relation }} as points,
            range(-1, 2) as along_x (dx), range(-1, 2) as along_y (dy), range(-1, 2) as along_z (dz)
    )
{%- endmacro %}


{# One number for a cube. At 100 m or wider, the earth is under a million cubes across. #}
{% macro grid_cell(width_m, dx, dy, dz) -%}
    {%- set width = 'greatest(' ~ width_m ~ ', 100)' -%}
    (floor(x_m / {{ width }})::bigint + {{ dx }}) * 1000000000000
    + (floor(y_m / {{ width }})::bigint + {{ dy }}) * 1000000
    + (floor(z_m / {{ width }})::bigint + {{ dz }})
{%- endmacro %}


{% macro distance_m(a, b) -%}
    sqrt(
        {%- for axis in 'xyz' %}
        ({{ a }}.{{ axis }}_m - {{ b }}.{{ axis }}_m) * ({{ a }}.{{ axis }}_m - {{ b }}.{{ axis }}_m)
        {{ '+' if not loop.last }}
        {%- endfor %}
    )
{%- endmacro %}


{#
    Each pair of a point and a circuit within `limit_m` of it, with the distance to the circuit's
    nearest piece. `keys` are the columns that identify a point.
#}
{% macro circuits_near(points, keys, limit_m) -%}
    {%- set pieces = ref('circuit_pieces') -%}
    {%- set width_m = limit_m ~ ' + (select max(half_length_m) from ' ~ pieces ~ ')' -%}
    select {{ keys | join(', ') }}, circuit_id, min(distance_m) as distance_m
    from (
        select
            {% for key in keys %}point.{{ key }}, {% endfor %}piece.circuit_id,
            point.x_m - piece.x_m as to_x_m,
            point.y_m - piece.y_m as to_y_m,
            point.z_m - piece.z_m as to_z_m,
            -- How far from the piece's middle the foot of the perpendicular is, kept on the piece.
            least(piece.half_length_m, greatest(
                -piece.half_length_m,
                to_x_m * piece.direction_x + to_y_m * piece.direction_y + to_z_m * piece.direction_z
            )) as along_m,
            to_x_m - along_m * piece.direction_x as off_x_m,
            to_y_m - along_m * piece.direction_y as off_y_m,
            to_z_m - along_m * piece.direction_z as off_z_m,
            sqrt(off_x_m * off_x_m + off_y_m * off_y_m + off_z_m * off_z_m) as distance_m
        from {{ in_grid(pieces, width_m) }} as piece
        inner join {{ around_in_grid(points, width_m) }} as point on piece.cell = point.cell
    )
    where distance_m <= {{ limit_m }}
    group by all
{%- endmacro %}
