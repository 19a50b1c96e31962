"""What each phase asks of a compiler, and what counts as its answer."""

import pytest

from tiger.course.suites.phases import PHASES, crash_of, must_reject
from tiger.course.suites.processes import Finished


def answer_of(run):
    return "crashed" if crash_of(run) else "rejected" if run.status else "accepted"


@pytest.mark.parametrize(
    ("kind", "phases"),
    [
        ("lexical", "lex parse check run"),
        ("syntax", "parse check run"),
        ("binding", "check run"),
        ("type", "check run"),
        ("runtime", "run"),
        (None, ""),
    ],
)
def test_an_error_is_rejected_from_its_own_phase_on(kind, phases):
    assert [phase for phase in PHASES if must_reject(kind, phase)] == phases.split()


@pytest.mark.parametrize(
    ("status", "errors", "answer"),
    [
        (0, "a warning", "accepted"),
        (1, "", "rejected"),
        (255, "syntax error", "rejected"),
        (1, ' 1 | "Fatal error: exception Not_found"', "rejected"),
        (-11, "", "crashed"),
        (139, "", "crashed"),
        (137, "", "crashed"),
        (245, "", "crashed"),
        (254, "", "rejected"),
        (1, "Segmentation fault\n", "crashed"),
        (1, "./tc: line 2:   417 Aborted                 (core dumped) ./a.out\n", "crashed"),
        (1, "./tc: line 2:   417 Segmentation fault      ./a.out\n", "crashed"),
        (1, "Aborted after 3 errors\n", "rejected"),
        (1, '  File "a/lex.py", line 1\n    def (\n        ^\nSyntaxError: invalid\n', "crashed"),
        (1, '  File "a.tig", line 1\n    1 +\n       ^\nSyntaxError: invalid\n', "rejected"),
        (124, "", "crashed"),
        (127, "", "crashed"),
        (1, 'Traceback (most recent call last):\n  File "tc", line 1\nKeyError: 1\n', "crashed"),
        (1, 'Exception in thread "main" java.lang.NullPointerException\n\tat A.b', "crashed"),
        (2, "Fatal error: exception Not_found\n", "crashed"),
        (2, "panic: oh\n\ngoroutine 1 [running]:\nmain.main()\n", "crashed"),
        (101, "\nthread 'main' panicked at src/main.rs:2:5:\n", "crashed"),
        (1, "==7==ERROR: AddressSanitizer: heap-use-after-free", "crashed"),
    ],
)
def test_only_a_deliberate_refusal_is_a_rejection(status, errors, answer):
    assert answer_of(Finished(status, b"", errors.encode())) == answer


def test_reaching_a_limit_is_a_crash_whatever_the_status():
    assert {answer_of(Finished(s, b"", b"", "timed out")) for s in (0, 1)} == {"crashed"}
