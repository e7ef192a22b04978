"""Running the real Helm on the chart, and reading what it renders."""

import json
import subprocess

import yaml

from tests.deploy.dockerfile import ROOT

CHART = ROOT / "helm" / "pileon"
PROFILES = {
    "default": "values.yaml",
    "production": "values-production.yaml",
    "everything": "ci/everything-values.yaml",
}
NAMESPACE = "warehouse"
SERVICES = ("allocation", "sequencing")


class RefusedError(Exception):
    pass


class Release(list):
    def all(self, kind):
        return [each for each in self if each["kind"] == kind]

    def one(self, kind, component=None):
        (found,) = (
            each
            for each in self.all(kind)
            if component in (None, each["metadata"]["labels"]["app.kubernetes.io/component"])
        )
        return found

    @property
    def pods(self):
        """Every pod and pod template, by component."""
        templates = [each["spec"]["template"] for each in self.all("Deployment") + self.all("Job")]
        return {
            pod["metadata"]["labels"]["app.kubernetes.io/component"]: pod
            for pod in templates + self.all("Pod")
        }

    def container(self, component):
        (container,) = self.pods[component]["spec"]["containers"]
        return container

    def variables(self, component):
        entries = self.container(component)["env"]
        found = {entry["name"]: entry.get("value", entry.get("valueFrom")) for entry in entries}
        assert len(found) == len(entries), "a variable is set twice"
        return found


class Helm:
    def __init__(self, program):
        self._program = program

    def run(self, *arguments, values=None):
        """The values go in as a file would, where Helm reads every number as a float."""
        command = [self._program, *map(str, arguments), "--values", "-"]
        done = subprocess.run(
            command, input=json.dumps(values or {}), capture_output=True, text=True
        )
        if done.returncode:
            raise RefusedError(done.stdout + done.stderr)
        return done.stdout

    def render(self, profile="default", name="pileon", flags=(), **values):
        arguments = ["template", name, CHART, "--namespace", NAMESPACE, *flags]
        text = self.run(*arguments, "--values", CHART / PROFILES[profile], values=values)
        return Release(filter(None, yaml.safe_load_all(text)))
