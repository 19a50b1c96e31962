"""Coverage-guided fuzzing of the front end and the formatter. It needs `pip install atheris`.

python tests/front_end/fuzz.py -max_total_time=300 -max_len=600 "$(mktemp -d)" tests/language/*/
"""

import sys

import atheris

with atheris.instrument_imports(include=["tiger"]):
    import tiger.semantics.errors.other_dialects
    import tiger.semantics.errors.unknown_names
    import tiger.semantics.extensions.classes
    import tiger.semantics.program
    import tiger.syntax.errors.recovery
    import tiger.syntax.errors.strays
    from tiger.base.dialects import DIALECTS
    from tiger.base.source import Source
    from tiger.tools.formatter.layout import format_source


def attempt(data):
    dialect = list(DIALECTS.values())[len(data) % 3]
    errors = tiger.check(data, dialect=dialect.name)
    assert all(str(error) for error in errors)
    if all(error.status > 3 for error in errors):
        source = Source("fuzz", data)
        once = format_source(source, dialect)
        assert format_source(Source("fuzz", source.encode_like(once)), dialect) == once


if __name__ == "__main__":
    atheris.Setup(sys.argv, attempt)
    atheris.Fuzz()
