"""Brokers of a test's own, which it may freeze or kill, and a relay that makes a server stall."""

import os
import signal
import socket
import subprocess
import threading
from contextlib import suppress

import psutil

from .needs import program
from .server import wait_until


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def make_certificate(folder, name):
    """A self-signed certificate for localhost, which is its own authority, and its key."""
    certificate, key = folder / f"{name}.pem", folder / f"{name}.key"
    command = [program("openssl"), "req", "-x509", "-nodes", "-days", "2", "-subj", f"/CN={name}"]
    command += ["-newkey", "rsa:2048", "-addext", "subjectAltName=DNS:localhost"]
    subprocess.run([*command, "-out", certificate, "-keyout", key], check=True, capture_output=True)
    return certificate, key


class Broker:
    """It listens on `port`, and with TLS on `tls_port`."""

    def __init__(self, folder):
        self.folder, self.port, self.tls_port = folder, free_port(), free_port()
        self.certificate, self._key = make_certificate(folder, "broker")
        self._processes = []

    def freeze(self):
        self._signal(signal.SIGSTOP)

    def thaw(self):
        self._signal(signal.SIGCONT)

    def kill(self):
        self._signal(signal.SIGKILL)
        while self._processes:
            self._processes.pop().wait()

    def _launch(self, command, **options):
        with (self.folder / "broker.log").open("a") as log:
            self._processes.append(subprocess.Popen(command, stdout=log, stderr=log, **options))

    def _wait_for_ports(self):
        def listens():
            assert self._processes[-1].poll() is None, self.log
            with suppress(OSError):
                for port in (self.port, self.tls_port):
                    socket.create_connection(("127.0.0.1", port)).close()
                return True

        wait_until(listens, type(self).__name__)

    def _signal(self, number):
        for own in self._processes:
            with suppress(psutil.NoSuchProcess):
                process = psutil.Process(own.pid)
                for each in (process, *process.children(recursive=True)):
                    with suppress(psutil.NoSuchProcess):
                        each.send_signal(number)

    @property
    def log(self):
        return (self.folder / "broker.log").read_text()


class Redis(Broker):
    """It keeps nothing on disk."""

    def start(self):
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.tls_url = f"rediss://localhost:{self.tls_port}/0"
        options = {"bind": "127.0.0.1", "port": self.port, "save": "", "dir": self.folder}
        options |= {"tls-port": self.tls_port, "tls-auth-clients": "no"}
        options |= {"tls-cert-file": self.certificate, "tls-key-file": self._key}
        flags = [word for name, value in options.items() for word in (f"--{name}", str(value))]
        self._launch([program("redis-server"), *flags])
        self._wait_for_ports()


class RabbitMQ(Broker):
    """It takes back a message that has not been acknowledged for a second."""

    def start(self):
        self.url = f"amqp://guest:guest@127.0.0.1:{self.port}//"
        self.tls_url = f"amqps://guest:guest@localhost:{self.tls_port}//"
        # Debian's rabbitmq-server on the PATH is a wrapper that changes to the service's user.
        server = program("/usr/lib/rabbitmq/bin/rabbitmq-server", "rabbitmq-server")
        (self.folder / "rabbitmq.conf").write_text(
            f"listeners.tcp.1 = 127.0.0.1:{self.port}\n"
            f"listeners.ssl.1 = 127.0.0.1:{self.tls_port}\n"
            f"ssl_options.certfile = {self.certificate}\n"
            f"ssl_options.keyfile = {self._key}\n"
            "consumer_timeout = 1000\n"
        )
        (self.folder / "advanced.config").write_text("[{rabbit, [{channel_tick_interval, 500}]}].")
        own = {
            "NODENAME": f"takerate{self.port}@localhost",
            "DIST_PORT": free_port(),
            "CONF_ENV_FILE": self.folder / "none.conf",
            "CONFIG_FILE": self.folder / "rabbitmq.conf",
            "ADVANCED_CONFIG_FILE": self.folder / "advanced.config",
            "ENABLED_PLUGINS_FILE": self.folder / "plugins",
            "MNESIA_BASE": self.folder / "data",
            "LOG_BASE": self.folder,
            "LOGS": "-",
            "SERVER_ADDITIONAL_ERL_ARGS": "+S 1 -kernel inet_dist_use_interface {127,0,0,1}",
        }
        env = os.environ | {f"RABBITMQ_{name}": str(value) for name, value in own.items()}
        env |= {"HOME": str(self.folder), "ERL_EPMD_ADDRESS": "127.0.0.1"}
        env["ERL_EPMD_PORT"] = str(free_port())
        self._launch([program("epmd")], env=env)
        self._launch([server], env=env, cwd=self.folder)
        self._wait_for_ports()


class Relay:
    """Passes TCP connections on. Frozen, it accepts them and says nothing, as a server would."""

    def __init__(self, host, port):
        self._target, self._listener = (host, port), socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._flowing, self._sockets, self._forgotten = threading.Event(), [self._listener], set()
        self.thaw()
        threading.Thread(target=self._accept, daemon=True).start()

    def freeze(self):
        self._flowing.clear()

    def thaw(self):
        self._flowing.set()

    def forget_connections(self):
        """As a firewall does: those that are open go silent, and new ones work."""
        self._forgotten.update(self._sockets)

    def close(self):
        self.thaw()
        _shut(*self._sockets)
        for each in self._sockets:
            each.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                ends = self._listener.accept()[0], socket.create_connection(self._target)
                self._sockets += ends
                for end in ends:
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                for pair in (ends, ends[::-1]):
                    threading.Thread(target=self._pass_on, args=pair, daemon=True).start()

    def _pass_on(self, source, target):
        with suppress(OSError):
            while data := source.recv(2**16):
                self._flowing.wait()
                if source not in self._forgotten:
                    target.sendall(data)
        self._flowing.wait()
        _shut(source, target)


def _shut(*sockets):
    for each in sockets:
        with suppress(OSError):
            each.shutdown(socket.SHUT_RDWR)
