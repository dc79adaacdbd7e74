"""The manual's pages, and the examples in them."""

import re
import shutil
import subprocess
import textwrap
from dataclasses import dataclass
from pathlib import Path

import yaml

from hack.shell import ROOT

FENCE = re.compile(r"^( *)```(\S*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
NEEDS_CLUSTER = re.compile(r"\b(kubectl|helm)\b|--live|\bsledge (nodes|explain|doctor)\b")
NOT_RUN = yaml.safe_load((ROOT / "tests" / "docs" / "not_run.yaml").read_text())
# Other tests make and remove files in the caches while a copy is under way.
CACHES = (".*_cache", "__pycache__", ".hypothesis")
NOT_COPIED = shutil.ignore_patterns(".git", ".venv", ".local", "test_*", *CACHES)


@dataclass(frozen=True)
class Block:
    page: str
    line: int
    language: str
    text: str

    def __str__(self):
        return f"{self.page}:{self.line}"

    @property
    def file_name(self):
        """A YAML block whose first line is `# NAME.yaml` stands for that file."""
        named = re.match(r"# ([\w.-]+\.yaml)\n", self.text)
        return named[1] if named and self.language == "yaml" else None

    @property
    def is_values(self):
        return self.file_name == "values.yaml"

    @property
    def documents(self):
        return [document for document in yaml.safe_load_all(self.text) if document is not None]

    @property
    def commands(self):
        """Its lines, continued ones joined."""
        lines = self.text.replace("\\\n", " ").splitlines() if self.language == "sh" else []
        return [line for line in lines if line.strip() and not line.startswith("#")]


@dataclass(frozen=True)
class Page:
    path: Path

    def __str__(self):
        return str(self.path.relative_to(ROOT))

    @property
    def prose(self):
        return FENCE.sub("", self.path.read_text())

    @property
    def blocks(self):
        text = self.path.read_text()
        return [
            Block(str(self), text.count("\n", 0, m.start()) + 1, m[2], textwrap.dedent(m[3]))
            for m in FENCE.finditer(text)
        ]

    @property
    def runnable(self):
        return [command for block in self.blocks for command in _runnable(block)]

    @property
    def needs_cluster(self):
        return any(NEEDS_CLUSTER.search(command) for command in self.runnable)

    def command(self, start):
        """The one command of the page that starts so."""
        commands = (command for block in self.blocks for command in block.commands)
        (found,) = (command for command in commands if command.startswith(start))
        return found

    def run(self, folder, env):
        """Type the page into bash from top to bottom, in a copy of the repository."""
        shutil.copytree(ROOT, folder, ignore=NOT_COPIED, dirs_exist_ok=True)
        (folder / ".venv").symlink_to(ROOT / ".venv")
        script = []
        for block in self.blocks:
            if block.file_name:
                script.append(f"cat > {block.file_name} <<'END-OF-FILE'\n{block.text}END-OF-FILE")
            script += _runnable(block)
        done = subprocess.run(
            ["bash", "-e", "-x", "-o", "pipefail", "-c", "\n".join(script)],
            cwd=folder,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert done.returncode == 0, done.stdout[-4000:]
        return done.stdout


def _runnable(block):
    if block.page in NOT_RUN:
        return []
    return [command for command in block.commands if not command.startswith(tuple(NOT_RUN))]


_AT_THE_TOP = ROOT / "README.md", ROOT / "CHANGELOG.md"
PAGES = [Page(path) for path in [*_AT_THE_TOP, *sorted(ROOT.glob("docs/**/*.md"))]]
BLOCKS = [block for page in PAGES for block in page.blocks]
VALUES = [block for block in BLOCKS if block.is_values]
RESOURCES = [block for block in BLOCKS if block.language == "yaml" and not block.is_values]
