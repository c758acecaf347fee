"""Lets dbt 1.11 start on Python 3.14.

dbt pins mashumaro, its serializer, to a release from before that Python, and pip cannot override a
pin. This file can go once `dbt-core<1.12` does.
"""

import sys
import typing
from functools import cache
from importlib.metadata import version


@cache
def fix_mashumaro() -> None:
    """Call this before dbt is imported: mashumaro reads dbt's classes as they are defined."""
    if sys.version_info >= (3, 14) and version("mashumaro") == "3.14":
        from annotationlib import Format, get_annotations
        from mashumaro.core.meta import helpers
        from mashumaro.core.meta.code.builder import CodeBuilder
        from mashumaro.core.meta.types import pack, unpack

        # Annotations are lazy, so a class's __dict__ does not hold them.
        CodeBuilder.annotations = property(  # type: ignore[method-assign, assignment]
            lambda builder: get_annotations(builder.cls, format=Format.FORWARDREF)
        )
        # Union is a class, and mashumaro knows typing's special forms by their not being one.
        is_special = helpers.is_special_typing_primitive
        for module in (helpers, pack, unpack):
            module.is_special_typing_primitive = lambda form: (  # type: ignore[attr-defined]
                form is typing.Union or is_special(form)
            )
