"""A Dask cluster gives this machine's results, or the true reason why it cannot."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import dask
import pytest
from distributed import Client

import siasim
from abm.ensemble import Engine, Ensemble
from abm.execution.cluster import client, connection, task
from abm.execution.cluster.client import Cluster
from abm.scenario import Scenario
from equations.model.modelfile import parse_model
from equations.solving.timeline import Timeline
from tests.support import cluster
from tests.support.cluster import Servers, Shelf, pieces, wait_until
from tests.support.inputs import flow_model

pytestmark = pytest.mark.xdist_group("cluster")
VERSION = siasim.__version__


def numbers(address, work, store=None):
    with Cluster(address, VERSION) as workers:
        return [int(outcome[0][0]) for _, outcome in workers.outcomes(work, store)]


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """A cluster of one worker, which each test leaves as it was."""
    with Servers(tmp_path_factory.mktemp("cluster")) as servers:
        servers.add_worker()
        with Client(servers.address, set_as_default=False) as servers.client:
            servers.client.wait_for_workers(1, timeout=120)
            yield servers


@pytest.fixture
def servers(tmp_path):
    with Servers(tmp_path) as servers:
        yield servers


@pytest.fixture
def patch_worker(shared):
    """Changes the shared worker's software: `mock.patch` or `patch.dict`, applied over there."""

    def start(patcher, dask_worker):
        dask_worker.patch = patcher()
        dask_worker.patch.start()

    yield lambda patcher: shared.client.run(start, patcher)
    shared.client.run(lambda dask_worker: dask_worker.patch.stop() and None)


def patched(target, value):
    def patcher():
        from unittest import mock

        return mock.patch(target, value)

    return patcher


@pytest.mark.parametrize("name", ["siasim", "numpy", "numba"])
def test_a_worker_with_another_version_is_refused(shared, patch_worker, tmp_path, name):
    patch_worker(patched(f"{name}.__version__", "0.0.9"))
    both = f"has {name} 0.0.9, and this machine has {name} {task.version_of(name)}"
    with pytest.raises(siasim.InputError, match=both):
        siasim.sweep("sia", vary={"mu": [0.1, 0.2]}, scheduler=shared.address, out=tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_mesas_version_matters_to_the_mesa_engine_alone(shared, patch_worker):
    patch_worker(patched("mesa.__version__", "3.0.9"))
    assert numbers(shared.address, pieces(2, cluster.do_nothing)) == [0, 1]
    with pytest.raises(siasim.InputError, match="has mesa 3.0.9"):
        numbers(shared.address, pieces(2, cluster.do_nothing, engine=Engine.MESA))


def test_pythons_version_matters_to_the_mesa_engine_alone(shared, monkeypatch):
    version_of = task.version_of  # the worker runs the text of the module, and not this patch
    monkeypatch.setattr(task, "version_of", lambda n: "3.2" if n == "Python" else version_of(n))
    assert numbers(shared.address, pieces(2, cluster.do_nothing)) == [0, 1]
    with pytest.raises(siasim.InputError, match="this machine has Python 3.2"):
        numbers(shared.address, pieces(2, cluster.do_nothing, engine=Engine.MESA))


def test_other_code_under_the_same_version_is_refused(shared, patch_worker):
    patch_worker(patched("abm.execution.fingerprint._PACKAGES", ("abm",)))

    def forget_digest():
        from abm.execution.fingerprint import source_digest

        source_digest.cache_clear()

    shared.client.run(forget_digest)
    try:
        with pytest.raises(siasim.InputError, match="other code under that name"):
            siasim.run("sia", scheduler=shared.address)
    finally:
        shared.client.run(forget_digest)


def test_a_worker_with_no_siasim_is_refused(shared, patch_worker):
    def patcher():
        from unittest import mock

        return mock.patch.dict("sys.modules", {"siasim": None})

    patch_worker(patcher)
    with pytest.raises(siasim.InputError, match=f"cannot import siasim .* has siasim {VERSION}"):
        siasim.run("sia", scheduler=shared.address)


@contextmanager
def joined_later(shared, **options):
    """Workers that have done a piece of work, and another that is on its way to join them."""
    with Cluster(shared.address, VERSION) as workers:
        list(workers.outcomes(pieces(1, cluster.do_nothing)))
        late = shared.add_worker(**options)
        try:
            yield workers
        finally:
            late.kill()
            wait_until(lambda: len(shared.client.nthreads()) == 1)


def test_an_old_siasim_that_joins_later_is_refused(shared, tmp_path):
    """It has none of today's modules, and it gets work since the other worker is held up."""
    for package, text in {"siasim": "__version__ = '0.0.9'", "abm": ""}.items():
        (tmp_path / package).mkdir()
        (tmp_path / package / "__init__.py").write_text(text)
    both = re.escape(f"siasim 0.0.9, and this machine has siasim {VERSION}")
    with joined_later(shared, path=tmp_path) as workers:
        with pytest.raises(siasim.InputError, match=both):
            list(workers.outcomes(pieces(20, cluster.meet, tmp_path, 2)))
        (tmp_path / "the second.begun").touch()


def test_workers_that_join_later_are_kept_busy(shared, tmp_path):
    """Twelve pieces must be under way at once, which is more than the first worker is sent."""
    with joined_later(shared, threads=11) as workers:
        outcomes = workers.outcomes(pieces(40, cluster.meet, tmp_path, 12))
        assert [outcome[0][0] for _, outcome in outcomes] == list(range(40))


@pytest.mark.parametrize("error", [ZeroDivisionError("a bug"), OSError("a bug"), EOFError("a bug")])
def test_a_bug_on_a_worker_is_a_crash_with_its_traceback(shared, error):
    with pytest.raises(RuntimeError, match=f"(?s)crashed.*in fail.*{type(error).__name__}: a bug"):
        numbers(shared.address, pieces(1, cluster.fail, error))


def test_a_worker_that_runs_out_of_memory_says_so(shared):
    with pytest.raises(siasim.InputError, match="ran out of memory"):
        numbers(shared.address, pieces(1, cluster.fail, MemoryError()))


@pytest.mark.parametrize(
    ("victim", "cause"),
    [
        ("worker", "has lost its last worker"),
        ("scheduler", "scheduler at .* was lost"),
        ("frozen scheduler", "scheduler at .* was lost"),
    ],
)
def test_a_loss_is_named_and_keeps_the_pieces_that_finished_out_of_order(
    servers, tmp_path, monkeypatch, victim, cause
):
    if victim == "frozen scheduler" and not hasattr(signal, "SIGSTOP"):
        pytest.skip("needs signals")
    worker = servers.add_worker(threads=2)

    def lose():
        monkeypatch.setattr(client, "_SECONDS_WITHOUT_WORKERS", 0.5)
        if victim == "frozen scheduler":
            # Dask itself fails to open a connection if its setting is this short.
            monkeypatch.setattr(client, "_patience", lambda: "1s")
            servers.scheduler.send_signal(signal.SIGSTOP)
        else:
            (worker if victim == "worker" else servers.scheduler).kill()

    store = Shelf(2, lose)
    with pytest.raises(siasim.InputError, match=f"{cause}.*finished pieces are kept"):
        numbers(servers.address, pieces(3, cluster.hold_the_first, tmp_path), store)
    assert sorted(store) == ["1", "2"]


def test_a_lost_scheduler_is_one_line_on_the_command_line(servers, tmp_path):
    servers.add_worker()
    line = f"-m siasim sweep sia --vary mu=0.1:0.5:500 --scheduler {servers.address} --out out"
    with subprocess.Popen(
        [sys.executable, *line.split()], cwd=tmp_path, stderr=subprocess.PIPE, text=True
    ) as sweep:
        wait_until(lambda: any(tmp_path.glob("out/pieces/*.npz")) or sweep.poll() is not None)
        servers.scheduler.kill()
        (said,) = sweep.stderr.readlines()
    assert said.startswith(f"error: the Dask scheduler at {servers.address} was lost")
    assert (sweep.returncode, (tmp_path / "out" / "run.json").exists()) == (2, True)


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    """Two certificates, each its own authority. Gives a client's settings for one of them."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    folder = tmp_path_factory.mktemp("tls")
    for name in ("ours", "theirs"):
        line = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes "
        line += f"-subj /CN={name} -keyout {name}.key -out {name}.pem"
        subprocess.run(line.split(), cwd=folder, check=True, capture_output=True)

    def settings(trusted, own):
        files = {
            "ca-file": f"{trusted}.pem",
            "client.cert": f"{own}.pem",
            "client.key": f"{own}.key",
        }
        return {f"distributed.comm.tls.{key}": str(folder / name) for key, name in files.items()}

    return settings


@pytest.fixture(scope="module")
def secure(certificates, tmp_path_factory):
    authority, certificate, key = certificates("ours", "ours").values()
    options = f"--tls-ca-file {authority} --tls-cert {certificate} --tls-key {key}"
    with Servers(tmp_path_factory.mktemp("secure"), options) as servers:
        yield servers.address


def refusal(address):
    with pytest.raises(siasim.InputError) as error:
        siasim.run("sia", scheduler=address)
    return str(error.value)


@pytest.mark.parametrize(
    ("trusted", "own", "cause"),
    [
        ("ours", "ours", "the scheduler has no workers"),
        ("theirs", "ours", "not from the authority that is trusted"),
        ("ours", "theirs", "it must accept your certificate"),
        ("ours", "missing", "TLS settings cannot be used"),
    ],
)
def test_tls_connects_or_names_what_is_wrong(
    secure, certificates, monkeypatch, trusted, own, cause
):
    monkeypatch.setattr(client, "_SECONDS_WITHOUT_WORKERS", 0)
    with dask.config.set(certificates(trusted, own)):
        assert cause in refusal(secure)


def test_tls_on_one_side_alone_is_named(secure, shared, certificates):
    assert "needs TLS, which is not set up here" in refusal(secure)
    assert "give a tls:// address" in refusal(secure.replace("tls", "tcp"))
    with dask.config.set(
        certificates("ours", "ours") | {"distributed.comm.require-encryption": True}
    ):
        assert "set to require encryption" in refusal(shared.address)


def test_tls_to_a_scheduler_without_it_is_named(shared, certificates):
    """In a process of its own, since Tornado sometimes leaves this failed connection open."""
    names = [
        f"DASK_DISTRIBUTED__COMM__TLS__{n}" for n in ("CA_FILE", "CLIENT__CERT", "CLIENT__KEY")
    ]
    settings = dict(zip(names, certificates("ours", "ours").values(), strict=True))
    line = f"-m siasim run sia --scheduler {shared.address.replace('tcp', 'tls')}"
    run = subprocess.run(
        [sys.executable, *line.split()], env=os.environ | settings, capture_output=True, text=True
    )
    assert run.returncode == 2
    assert "If the scheduler has no TLS, use a tcp:// address" in run.stderr


def test_an_address_that_is_no_schedulers_is_named(shared, monkeypatch):
    (worker,) = shared.client.nthreads()
    assert "is a Dask worker" in refusal(worker)
    for address in ("", "tcp://127.0.0.1", "ftp://127.0.0.1:1", "tcp://127.0.0.1:99999"):
        assert "takes an address such as" in refusal(address)
    monkeypatch.setattr(connection, "_SECONDS_TO_CONNECT", 0.5)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        assert "Is it running?" in refusal(address)
        port.listen()
        monkeypatch.setattr(connection, "_SECONDS_TO_ANSWER", 0.5)
        assert "says nothing" in refusal(address)


def test_a_cluster_runs_a_users_own_class(shared):
    class Campaign(siasim.EpidemicModel):
        def step(self):
            super().step()
            self.agents[self.steps].compartment = "R"

    model = parse_model(flow_model({"S": 10, "R": 0}, ("S", "R", 0)), "test")
    scenario = Scenario(model, Timeline(1, 3), agents=10)
    with Cluster(shared.address, VERSION) as workers:
        (batch,) = workers.batches(Ensemble(scenario, Engine.MESA, 1, 1, model_class=Campaign))
    assert batch.counts[0].tolist() == [[10, 0], [9, 1], [8, 2], [7, 3]]


@pytest.mark.parametrize("command", [siasim.solve, siasim.run])
def test_draws_on_a_cluster_are_this_machines(shared, command):
    options = {"draw": {"mu": "-0.1:0.5"}, "draws": 12, "until": 5, "seed": 1}
    here, there = (command("sia", scheduler=where, **options) for where in (None, shared.address))
    assert here.failed == 2
    assert (there.to_json(), there.notes) == (here.to_json(), here.notes)
