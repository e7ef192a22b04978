"""The commands of the tutorial, for a gateway on any port."""

from dataclasses import replace
from subprocess import run

from tests.docs.test_examples import ROOT, examples

_EXAMPLES = examples((ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"))


def commands_of_pileon():
    """The arguments of each `pileon` command, in order."""
    commands = (line.split() for it in _EXAMPLES if it.language == "sh" for line in it.commands)
    return [
        [word for word in words[1:] if word != "&"] for words in commands if words[0] == "pileon"
    ]


def pick_an_order(port):
    """Run each `curl` command, check what it prints, and return the last output."""
    for example in (it for it in _EXAMPLES if it.language == "console"):
        lines = example.text.replace("localhost:8082", f"localhost:{port}").splitlines()
        script = "\n".join(line.removeprefix("$ ") for line in lines if not line.startswith("{"))
        done = run(
            ["bash", "-ec", f"export no_proxy=localhost\n{script}"], capture_output=True, text=True
        )
        assert done.returncode == 0, f"{script}\n{done.stderr}"
        shown = replace(example, text="\n".join(line for line in lines if line.startswith("{")))
        shown.check_output(done.stdout)
    return done.stdout
