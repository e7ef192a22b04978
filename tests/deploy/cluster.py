"""A Kubernetes control plane on loopback. It has no node, so pods are admitted and stay Pending."""

import json
import os
import secrets
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress

import trustme

from load.broker.broker import free_ports
from tests.deploy.chart import CHART, RefusedError

PROGRAMS = ("etcd", "kube-apiserver", "kube-controller-manager", "kubectl", "helm")

_CONTROLLERS = "deployment,replicaset,job,serviceaccount,resourcequota,garbagecollector"
_OPERATORS_KINDS = {
    "kafka.strimzi.io/v1": ("KafkaTopic",),
    "keda.sh/v1alpha1": ("ScaledObject", "TriggerAuthentication"),
    "monitoring.coreos.com/v1": ("ServiceMonitor", "PrometheusRule"),
}


def eventually(find, seconds=90):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(RefusedError):
            if found := find():
                return found
        time.sleep(0.2)
    found = find()
    assert found, f"not within {seconds} s"
    return found


class Cluster:
    def __init__(self, programs, folder):
        self._programs, self._folder = programs, folder
        # Whatever cluster the user has configured, or runs in, these programs must not find it.
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("KUBE", "HELM"))}
        self._environment = inherited | {"KUBECONFIG": str(folder / "config"), "HOME": str(folder)}

    @contextmanager
    def running(self):
        store, peer, api = free_ports(3)
        etcd = f"http://127.0.0.1:{store}"
        self._write_credentials(api)
        with ExitStack() as stack:
            self._start(
                stack,
                f"etcd --listen-client-urls {etcd} --advertise-client-urls {etcd} "
                f"--listen-peer-urls http://127.0.0.1:{peer} --unsafe-no-fsync",
            )
            self._start(
                stack,
                f"kube-apiserver --etcd-servers {etcd} --secure-port {api} "
                "--bind-address 127.0.0.1 --advertise-address 127.0.0.1 "
                "--endpoint-reconciler-type none --service-cluster-ip-range 10.96.0.0/16 "
                "--tls-cert-file cert.pem --tls-private-key-file key.pem "
                "--token-auth-file tokens.csv --authorization-mode RBAC "
                "--service-account-issuer test --service-account-key-file cert.pem "
                "--service-account-signing-key-file key.pem",
            )
            eventually(lambda: self.run("kubectl", "get", "--raw", "/readyz"))
            self._start(
                stack,
                "kube-controller-manager --kubeconfig config --secure-port 0 --leader-elect=false "
                f"--controllers {_CONTROLLERS}",
            )
            self.create(*_stand_ins())
            self.run("kubectl", "wait", "--for=condition=established", "crd", "--all")
            yield self

    def run(self, program, *words, given=None):
        done = subprocess.run(
            [self._programs[program], *map(str, words)],
            input=json.dumps(given or {}),
            env=self._environment,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise RefusedError(done.stdout + done.stderr)
        return done.stdout + done.stderr * (program == "helm")

    def create(self, *resources):
        listed = {"apiVersion": "v1", "kind": "List", "items": resources}
        self.run("kubectl", "create", "--filename", "-", given=listed)

    def _start(self, stack, command):
        name, *flags = command.split()
        log = stack.enter_context((self._folder / f"{name}.log").open("w"))
        options = {"cwd": self._folder, "env": self._environment, "stdout": log, "stderr": log}
        process = stack.enter_context(subprocess.Popen([self._programs[name], *flags], **options))
        stack.callback(process.kill)

    def _write_credentials(self, port):
        folder, authority, token = self._folder, trustme.CA(), secrets.token_hex()
        certificate = authority.issue_cert("127.0.0.1")
        authority.cert_pem.write_to_path(folder / "ca.pem")
        certificate.cert_chain_pems[0].write_to_path(folder / "cert.pem")
        certificate.private_key_pem.write_to_path(folder / "key.pem")
        (folder / "tokens.csv").write_text(f"{token},admin,admin,system:masters\n")
        server = {"server": f"https://127.0.0.1:{port}", "certificate-authority": "ca.pem"}
        config = {
            "clusters": [{"name": "test", "cluster": server}],
            "users": [{"name": "test", "user": {"token": token}}],
            "contexts": [{"name": "test", "context": {"cluster": "test", "user": "test"}}],
            "current-context": "test",
        }
        (folder / "config").touch(0o600)
        (folder / "config").write_text(json.dumps(config))


class Namespace:
    """One that enforces the restricted profile, for a release called `pileon`."""

    def __init__(self, cluster, name):
        self._cluster, self.name = cluster, name
        labels = {f"pod-security.kubernetes.io/{k}": "restricted" for k in ("enforce", "warn")}
        metadata = {"name": name, "labels": labels}
        cluster.create({"apiVersion": "v1", "kind": "Namespace", "metadata": metadata})

    def helm(self, *words, given=None):
        return self._cluster.run("helm", "--namespace", self.name, *words, given=given)

    def kubectl(self, *words):
        return self._cluster.run("kubectl", "--namespace", self.name, *words)

    def deploy(self, *flags, **values):
        return self.helm("upgrade", "--install", "pileon", CHART, *flags, "-f", "-", given=values)

    def add(self, kind, spec):
        metadata = {"name": "house", "namespace": self.name}
        self._cluster.create({"apiVersion": "v1", "kind": kind, "metadata": metadata, "spec": spec})

    def get(self, kind, component=None):
        which = ["--selector", f"app.kubernetes.io/component={component}"] if component else []
        return json.loads(self.kubectl("get", kind, *which, "--output", "json"))["items"]

    def replicas(self, component="allocation"):
        return self.get("deployments", component)[0]["spec"]["replicas"]

    def scale(self, count):
        self.kubectl("scale", "deployment/pileon-allocation", "--replicas", count)

    def history(self):
        return [each["status"] for each in json.loads(self.helm("history", "pileon", "-o", "json"))]

    def wait_for_pods(self, *components):
        def admitted():
            pods = self.get("pods")
            return {pod["metadata"]["labels"]["app.kubernetes.io/component"] for pod in pods}

        eventually(lambda: admitted() >= set(components))

    def end_pod(self, component, exit_status):
        """Play the kubelet's part for the component's pending pod."""
        (pod,) = eventually(
            lambda: [p for p in self.get("pods", component) if p["status"]["phase"] == "Pending"]
        )
        ended = {"name": component, "state": {"terminated": {"exitCode": exit_status}}}
        status = {"phase": "Failed" if exit_status else "Succeeded", "containerStatuses": [ended]}
        name, patch = pod["metadata"]["name"], json.dumps({"status": status})
        self.kubectl("patch", "pod", name, "--subresource=status", "--type=merge", "-p", patch)


def _stand_ins():
    """Definitions that take anything; test_chart.py checks these kinds against their schemas."""
    schema = {"openAPIV3Schema": {"type": "object", "x-kubernetes-preserve-unknown-fields": True}}
    for api, kinds in _OPERATORS_KINDS.items():
        group, version = api.split("/")
        for kind in kinds:
            yield {
                "apiVersion": "apiextensions.k8s.io/v1",
                "kind": "CustomResourceDefinition",
                "metadata": {"name": f"{kind.lower()}s.{group}"},
                "spec": {
                    "group": group,
                    "scope": "Namespaced",
                    "names": {"kind": kind, "plural": f"{kind.lower()}s"},
                    "versions": [
                        {"name": version, "served": True, "storage": True, "schema": schema}
                    ],
                },
            }
