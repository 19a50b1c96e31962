"""The teacher's week: archives and downloads, feedback, a late student, and times."""

import csv
import io
import json
import re
import tarfile
import zipfile
from pathlib import Path

import pytest
from support import ROOT, tiger

from tiger.course.grading import archives

RIGHT, WRONG = "#!/bin/sh\nhead -c6", "#!/bin/sh\necho '<b>wrong'"


@pytest.fixture(autouse=True)
def suite(write):
    for name, text in [("open", "abcdef"), ("secret", "sesame")]:
        write(f"s/{name}.tig", f"/* about {name} */ for i := 1 to 6 do print(getchar())")
        write(f"s/{name}.in", text), write(f"s/{name}.out", text)
    write("s/suite.toml", (ROOT / "tests" / "formats" / "suite-1-hidden.toml").read_text())


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return data.getvalue()


def tarred(files, links=()):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w:gz") as archive:
        for name, target in links:
            member = tarfile.TarInfo(name)
            member.type, member.linkname = tarfile.SYMTYPE, target
            archive.addfile(member)
        for name, text in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text.encode()))
    return data.getvalue()


def rows(path="m.csv"):
    return list(csv.reader(Path(path).read_text("utf-8").splitlines()))


def graded(*words, command=("--command", "{dir}/tc {}")):
    status, _, errors = tiger("grade", "s", *words, *command, "--csv=m.csv")
    assert status == 0, errors
    return {name: score for name, score, *_ in rows()[1:]}


def saved(name, data):
    Path(name).write_bytes(data)
    return name


def test_archives():
    ann = saved("ann.zip", zipped({"work/tc": RIGHT, "__MACOSX/work/._tc": "", ".DS_Store": ""}))
    bob, cat = saved("bob.tar.gz", tarred({"./tc": RIGHT})), saved("cat.zip", b"PK no archive")
    assert graded(ann, bob, cat) == {"ann": "2", "bob": "2", "cat": "0"}
    dan = saved("dan.zip", zipped({"bin\\tc": RIGHT}))
    assert graded(dan, command=["--command={dir}/bin/tc {}"]) == {"dan": "2"}


@pytest.mark.parametrize(
    ("names", "students"),
    [
        (
            ["Åsa Li_12_assignsubmission_file/a.zip", "Bo_13_assignsubmission_file_/tc"],
            ["Bo (13)", "Åsa Li (12)"],
        ),
        (
            ["Bo_1_assignsubmission_file_a.zip", "Bo_2_assignsubmission_file_tc"],
            ["Bo (1)", "Bo (2)"],
        ),
        (["liasa_LATE_12_345_my_work-1.zip", "bo_13_346_tc-2"], ["bo (13)", "liasa (12)"]),
    ],
)
def test_a_whole_download(names, students):
    files = {names[0]: zipped({"top/tc": RIGHT}), names[1]: RIGHT}
    assert graded(saved("class.zip", zipped(files))) == dict.fromkeys(students, "2")


def test_a_download_of_programs():
    program = Path("s/open.tig").read_text()
    files = {"ann_1_2_p.tig": program, "bo_3_4_p.zip": zipped({"a/p.tig": program})}
    assert graded(saved("class.zip", zipped(files)), command=[]) == {"ann (1)": "2", "bo (3)": "2"}


def test_a_download_keeps_its_students_apart_whatever_they_hand_in():
    files = {"ann_1_2_tc": WRONG, "bo_3_text.html": "ill", "cy_4_5_a.rar": "", "index.html": ""}
    assert graded(saved("a.zip", zipped(files))) == {"ann (1)": "0", "bo (3)": "0", "cy (4)": "0"}
    namesake = saved("b.zip", zipped({"ann_6_7_tc": RIGHT}))
    inner = {"top/w.tar.gz": tarred({"tiger/tc": RIGHT, "report.pdf": ""})}
    late = graded(namesake, saved("bo_LATE_3_8_w.zip", zipped(inner)), "--merge")
    assert late == {"ann (1)": "0", "bo (3)": "2", "cy (4)": "0", "ann (6)": "2"}


def test_an_archive_writes_nothing_outside_its_folder(tmp_path):
    outside = tmp_path / "outside"
    outside.mkdir()
    files = {"../up": "x", f"{outside}/whole": "x", "link/through": "x", "kept": "x"}
    links = [
        ("link", str(outside)),
        ("here", "."),
        ("out", "here/.."),
        ("out/x", "y"),
        ("in", "kept"),
    ]
    notes = archives.unpack(Path(saved("a.tgz", tarred(files, links))), folder := outside / "in")
    assert [each.name for each in outside.iterdir()] == ["in"]
    assert sorted(each.name for each in folder.iterdir()) == ["here", "in", "kept", "link"]
    assert len(notes) == 3


def test_an_archive_past_the_limit_is_refused_before_anything_is_written(monkeypatch):
    monkeypatch.setattr(archives, "MOST_BYTES", 2**20)
    with pytest.raises(archives.ArchiveError, match="more than 1 MiB"):
        archives.unpack(Path(saved("a.zip", zipped({"a": "0" * 2**21}))), Path("made"))
    assert not Path("made").exists()


def compilers(write, **scripts):
    for name, text in scripts.items():
        Path(write(f"c/{name}/work/tc", text)).chmod(0o755)
    return [f"c/{name}/work" for name in scripts]


def test_feedback_has_only_her_results_and_nothing_hidden(write):
    ann, bob = compilers(write, ann=WRONG, bob=RIGHT)
    graded(ann, bob, "--feedback=f")
    page = Path("f/ann%2Fwork.html").read_text("utf-8")
    assert all(words in page for words in ("0 of 2", "about open", "abcdef", "&lt;b&gt;wrong"))
    assert not any(words in page for words in ("bob", "about secret", "sesame", "<b>"))
    graded(ann, "--gradescope=r.json")
    tests = json.loads(Path("r.json").read_text())["tests"]
    assert [("output" in test, test["score"]) for test in tests] == [(True, 0), (False, 0)]


def test_a_late_student_joins_the_reports(write):
    ann, bob, cat = compilers(write, ann=WRONG, bob=WRONG, cat=RIGHT)
    reports = "--html=m.html", "--times=t.csv"
    graded(ann, bob, *reports)
    edited = [[*row, note] for row, note in zip(rows(), ["note", "ill", "é"], strict=True)]
    Path("m.csv").write_text("\n".join(map(";".join, edited)), "utf-8-sig")
    compilers(write, ann=RIGHT)
    graded(ann, *reports, "--merge")
    assert graded(cat, *reports, "--merge") == {"ann/work": "2", "bob/work": "0", "work": "2"}
    assert [row[-1] for row in rows()] == ["note", "ill", "é", ""]
    assert [bool(row[3]) for row in rows("t.csv")[1:]] == [True, False, True]
    data = json.loads(re.search(r'id="data">(.*?)</script>', Path("m.html").read_text("utf-8"))[1])
    assert [each["score"] for each in data["students"]] == ["2", "0", "2"]
    assert "<b>wrong" in data["texts"][data["students"][1]["cells"][0]]


def test_reports_of_other_tests_are_not_merged_or_lost_without_a_word(write):
    ann, bob = compilers(write, ann=RIGHT, bob=RIGHT)
    graded(ann, bob)
    words = "grade", "s", ann, "--command={dir}/tc {}", "--csv=m.csv"
    before = Path("m.csv").read_bytes()
    write("s/new.tig", "()")
    assert (tiger(*words, "--merge")[0], Path("m.csv").read_bytes()) == (1, before)
    Path("s/new.tig").unlink()
    assert "`--merge` would keep" in tiger(*words)[2]
