"""How much memory the runtime thinks it has, from mock /proc and cgroup files, and its stack."""

import os
import resource

import pytest
from support import run, tiger

from tiger.backend import runtime

MACHINE = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE")
V1 = "9 1 0:9 {} {} rw shared:1 master:2 - cgroup cgroup rw,cpu,memory\n"
V2 = "8 1 0:8 {} {} rw - cgroup2 cgroup2 rw,nsdelegate\n"
OTHERS = (
    f"1 0 0:1 / / rw - overlay overlay rw,lowerdir={'x' * 99999}\n"
    "7 1 0:7 / /other rw - cgroup cgroup rw,name=memory\n"
)
MAX, LIMIT, NONE = "memory.max", "memory.limit_in_bytes", 9223372036854771712

CASES = {
    "own group": ("0::/a/b", V2.format("/", "/g"), {f"g/a/b/{MAX}": 500, f"g/a/{MAX}": 900}),
    "an ancestor": (
        "0::/a/b/c",
        V2.format("/", "/g"),
        {f"g/a/b/c/{MAX}": "max", f"g/a/{MAX}": 500, f"g/a/z/{MAX}": 1, MAX: 1},
    ),
    "a namespace": ("0::/", V2.format("/", "/g"), {f"g/{MAX}": 500}),
    "version 1": (
        "3:name=memory:/z\n2:cpu,memory:/a/b\n0::/",
        V1.format("/", "/g") + V2.format("/", "/u"),
        {f"g/a/b/{LIMIT}": NONE, f"g/a/{LIMIT}": 500, f"g/z/{LIMIT}": 1, f"other/{LIMIT}": 1},
    ),
    "nested containers": (
        "2:memory:/docker/out/docker/in",
        V1.format("/docker/out", "/g") + V1.format("/docker/o", "/h"),
        {f"g/docker/in/{LIMIT}": 500, f"g/docker/out/{LIMIT}": 1, f"h/{LIMIT}": 1},
    ),
    "an unseen ancestor": (
        "2:memory:/a",
        V1.format("/a", "/g"),
        {f"g/{LIMIT}": NONE, "g/memory.stat": "cache 1\nhierarchical_memory_limit 500"},
    ),
    "odd names": ("0::/a b/c:d", V2.format(r"/a\040b", r"/g\040h"), {f"g h/c:d/{MAX}": 500}),
    "no /proc": (None, None, {f"sys/fs/cgroup/{MAX}": 500}),
    "no /proc, version 1": (None, None, {f"sys/fs/cgroup/memory/{LIMIT}": 500}),
}


def limit_with(write, groups, mounts, files):
    if groups:
        write("proc/self/cgroup", groups + "\n")
        write("proc/self/mountinfo", OTHERS + mounts)
    for path, text in files.items():
        write(path, f"{text}\n")
    return runtime.memory_limit(os.getcwd())


@pytest.mark.parametrize("case", CASES)
def test_the_least_limit_is_found(write, case):
    assert limit_with(write, *CASES[case]) == 500


@pytest.mark.parametrize(
    ("groups", "mounts", "files"),
    [
        (None, None, {}),
        ("0::/a", V2.format("/", "/g"), {f"g/a/{MAX}": "max", f"g/{MAX}": "9" * 30}),
        ("0::/../b", V2.format("/", "/g"), {f"g/{MAX}": 1, f"b/{MAX}": 1}),
        ("0::/" + "a/" * 5000, V2.format("/", "/g"), {}),
        ("nonsense\n:\n::", "1 2\n\n- cgroup2\n1 2 3 \\0", {}),
    ],
    ids=range(5),
)
def test_otherwise_it_is_the_machines(write, groups, mounts, files):
    assert limit_with(write, groups, mounts, files) == MACHINE


MEASURING = r"""
#define _GNU_SOURCE
#include <pthread.h>
#include <stdlib.h>
size_t __wrap_tiger_memory_limit(const char *root) { return (size_t)atol(getenv("MB")) << 20; }
int stack_megabytes(void) {
    pthread_attr_t attributes;
    size_t bytes;
    pthread_getattr_np(pthread_self(), &attributes);
    pthread_attr_getstacksize(&attributes, &bytes);
    return (int)(bytes >> 20);
}"""


def test_the_stack_and_the_heap_fit_the_memory(write):
    text = """let primitive stack_megabytes(): int type a = array of int
                  function f(n: int): int = if n then 1 + f(n - 1) else 0
              in printi(stack_megabytes()); f(1000000 - size(getchar()));
                 a[40000000] of 0; () end"""
    words = ["-O0", "--cc", "cc -Wl,--wrap=tiger_memory_limit", write("p.tig", text)]
    assert tiger("build", *words, write("h.c", MEASURING)) == (0, "", "")
    assert run("./p", env={"MB": "8192"}) == (0, "1024", "")

    def capped():
        resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))

    assert run("./p", env={"MB": "8192"}, preexec_fn=capped) == (0, "512", "")
    for megabytes, words in [(300, "out of memory"), (32, "stack overflow")]:
        status, output, errors = run("./p", env={"MB": str(megabytes)})
        assert (status, output) == (120, str(megabytes // 4))
        assert words in errors
