import shutil
import signal
import subprocess

import layerpot
import pytest
from support import Server, eventually

TOKEN = "open-sesame"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("credentials")
    new = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -days 2"
    signed = f"{new} -CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE"
    for command in [
        f"{new} -subj /CN=ca -keyout ca.key -out ca.crt",
        f"{new} -subj /CN=stranger -keyout stranger.key -out stranger.crt",
        f"{signed} -subj /CN=server -addext subjectAltName=DNS:localhost -keyout server.key "
        "-out server.crt",
        f"{signed} -subj /CN=client -keyout client.key -out client.crt",
        *(
            f"req -x509 -noenc -CA ca.crt -CAkey ca.key -newkey {key} -subj /CN={name} "
            f"-addext subjectAltName=DNS:localhost -keyout {name}.key -out {name}.crt"
            for name, key in [
                ("Ed25519", "ed25519"),
                ("P-521", "ec -pkeyopt ec_paramgen_curve:P-521"),
                ("short", "rsa:1024"),
            ]
        ),
        "pkey -in client.key -aes128 -passout pass:word -out locked.key",
    ]:
        subprocess.run(["openssl", *command.split()], cwd=folder, check=True, capture_output=True)
    (folder / "tokens").write_text(f"# The team's.\n\n{TOKEN}\r\nanother\n")
    (folder / "empty").write_text("# None.\n")
    return folder


@pytest.fixture(scope="module")
def guarded(files):
    flags = ["--tls-cert", files / "server.crt", "--tls-key", files / "server.key"]
    flags += ["--tls-client-ca", files / "ca.crt", "--token-file", files / "tokens"]
    with Server(*flags) as server:
        yield server


@pytest.fixture
def connect(guarded, files, monkeypatch):
    """With all that the server wants, unless told otherwise."""
    monkeypatch.chdir(files)
    good = {
        "address": f"localhost:{guarded.port}",
        "tls_ca": "ca.crt",
        "tls_cert": "client.crt",
        "tls_key": "client.key",
        "token_file": "tokens",
    }
    return lambda **changes: layerpot.connect(**{**good, **changes})


def assert_works(client):
    with client:
        potential = client.register("sphere:1:p=4").potential(dlp=lambda nodes: nodes.bodies + 1)
        assert abs(potential.evaluate([0, 0, 0]).value + 1) < 1e-9


def test_mutual_tls_with_a_token(connect, guarded):
    assert_works(connect())
    assert_works(connect(token_file=None, token=TOKEN))
    assert_works(connect(address=guarded.address, tls_server_name="localhost"))


def test_variables_of_the_command_line(guarded, files, monkeypatch):
    for name, value in {
        "SERVER": guarded.address,
        "TLS_CA": files / "ca.crt",
        "TLS_SERVER_NAME": "localhost",
        "CLIENT_TLS_CERT": files / "client.crt",
        "CLIENT_TLS_KEY": files / "client.key",
        "TOKEN_FILE": files / "tokens",
    }.items():
        monkeypatch.setenv(f"LAYERPOT_{name}", str(value))
    assert_works(layerpot.connect())
    with pytest.raises(layerpot.AuthenticationError):
        layerpot.connect(token="the-argument-wins")


def test_the_systems_authorities(connect, files, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(files / "ca.crt"))
    assert_works(connect(tls_ca=None))
    monkeypatch.setenv("SSL_CERT_FILE", "absent")
    with pytest.raises(layerpot.InputError, match="absent: No such file"):
        connect(tls_ca=None)


def test_a_folder_of_authorities(connect, files, tmp_path, monkeypatch):
    shutil.copy(files / "ca.crt", tmp_path)
    subprocess.run(["openssl", "rehash", tmp_path], check=True)
    monkeypatch.setenv("SSL_CERT_DIR", str(tmp_path))
    assert_works(connect(tls_ca=None))


@pytest.mark.parametrize("kind", ["Ed25519", "P-521"])
def test_names_a_key_that_grpcio_cannot_use(connect, start_server, kind):
    with pytest.raises(layerpot.UnavailableError, match=f"{kind}.crt is {kind}, which Python"):
        connect(tls_cert=f"{kind}.crt", tls_key=f"{kind}.key")
    server = start_server("--tls-cert", f"{kind}.crt", "--tls-key", f"{kind}.key")
    with pytest.raises(layerpot.UnavailableError, match=f"its certificate is {kind}, which Python"):
        connect(address=f"localhost:{server.port}")


@pytest.mark.parametrize(
    "changes, error, message",
    [
        ({"token_file": None}, layerpot.AuthenticationError, "token"),
        ({"token_file": None, "token": "wrong"}, layerpot.AuthenticationError, "token"),
        ({"tls_cert": None, "tls_key": None}, layerpot.AuthenticationError, "certificate"),
        ({"tls_ca": "stranger.crt"}, layerpot.UnavailableError, "no trusted authority"),
        ({"tls_server_name": "elsewhere"}, layerpot.UnavailableError, "for another name"),
        (
            {"tls_cert": "stranger.crt", "tls_key": "stranger.key"},
            layerpot.UnavailableError,
            "trust",
        ),
        ({"tls_ca": None, "tls_cert": None, "tls_key": None}, layerpot.UnavailableError, "TLS"),
        ({"tls_ca": "absent"}, layerpot.InputError, "absent: No such file"),
        ({"tls_ca": "tokens"}, layerpot.InputError, "no PEM certificate"),
        ({"tls_key": None}, layerpot.InputError, "together"),
        ({"tls_key": "server.key"}, layerpot.InputError, "not the PEM key"),
        ({"tls_cert": "short.crt", "tls_key": "short.key"}, layerpot.InputError, "too weak"),
        ({"tls_key": "locked.key"}, layerpot.InputError, "passphrase"),
        ({"tls": False}, layerpot.InputError, "tls is False"),
        ({"token_file": "empty"}, layerpot.InputError, "holds no token"),
        ({"token_file": None, "token": f"{TOKEN} 2"}, layerpot.InputError, "no spaces"),
    ],
)
def test_refusals(connect, changes, error, message):
    with pytest.raises(error, match=message) as caught:
        connect(**changes)
    assert TOKEN not in str(caught.value)


def test_tls_never_falls_back_to_plain_text(server, monkeypatch):
    with pytest.raises(layerpot.UnavailableError, match="not use TLS"):
        layerpot.connect(server.address, tls=True)
    monkeypatch.setenv("LAYERPOT_TLS", "1")
    with pytest.raises(layerpot.UnavailableError, match="not use TLS"):
        layerpot.connect(server.address)


def test_a_renewed_token_is_read_after_a_refusal(start_server, tmp_path):
    tokens = tmp_path / "tokens"
    tokens.write_text("old")
    server = start_server("--token-file", tokens)

    def refuses_old():
        try:
            layerpot.connect(server.address, token="old").close()
        except layerpot.AuthenticationError:
            return True
        return False

    client = layerpot.connect(server.address, token_file=tokens)
    tokens.write_text("new")
    server.process.send_signal(signal.SIGHUP)
    assert eventually(refuses_old)
    assert_works(client)
