"""The docs against the product: their links, the paths that they name, and the guide's output."""

import re
import shlex
import subprocess

import matplotlib
import pytest


def pages(root):
    return [root / "README.md", root / "examples/README.md", *root.glob("docs/**/*.md")]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_page_and_a_heading(root):
    broken = []
    for page in pages(root):
        prose = re.sub("```.*?```", "", page.read_text(), flags=re.DOTALL)
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def test_every_source_path_that_is_named_exists(root):
    pattern = r"`((?:core|cpu|cpu_reference|cuda|api|tests|bench)/[\w/.-]*)`"
    named = {path for page in pages(root) for path in re.findall(pattern, page.read_text())}
    assert len(named) > 30
    assert [path for path in named if not (root / path).exists()] == []


@pytest.mark.filterwarnings("ignore")
def test_the_examples_of_the_guide_to_service_run(root, monkeypatch):
    monkeypatch.chdir(root)
    matplotlib.use("Agg")
    guide, found = (root / "docs/guide/service.md").read_text(), {}
    exec("".join(re.findall("```python\n(.*?)```", guide, re.DOTALL)), found)
    assert found["needs_review"].mean() < 0.05
    holds = found["sets"][range(100), (found["y_new"][150:] == "repaid").astype(int), 0]
    assert holds.mean() > 0.88


def test_the_first_guide_shows_what_its_commands_print(root, cli, tmp_path):
    (tmp_path / "examples").symlink_to(root / "examples")
    guide = (root / "docs/guide/getting-started.md").read_text()
    blocks = re.findall(r"```console\n\$ \./run (.*?)\n(.*?)```", guide, re.DOTALL)
    assert len(blocks) >= 4

    def words(text):
        """Times vary. So may the last digits of a probability, with the instruction set."""
        timeless = re.sub(r"[\d.]+ s\b", "# s", " ".join(text.split()))
        return re.sub(r"(\.\d{8})\d+", r"\1", timeless)

    for command, shown in blocks:
        printed = subprocess.check_output(
            [cli.program, *shlex.split(command)], cwd=tmp_path, text=True, stderr=subprocess.STDOUT
        )
        for line in shown.splitlines():
            assert line == "..." or words(line) in words(printed)
