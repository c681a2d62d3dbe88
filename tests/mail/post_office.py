"""A real SMTP server on a loopback port, with a certificate that is made on the spot."""

import datetime as dt
import email
import email.policy
import ipaddress
import socket
import ssl
from contextlib import contextmanager

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from ledger.mail import MailServer

HOST, USER, PASSWORD, SENDER = "127.0.0.1", "pool", "swordfish-7", "pool@example.org"


def certificate(path, name):
    """Signed by itself, in one file with its key."""
    key, now = ec.generate_private_key(ec.SECP256R1()), dt.datetime.now(dt.UTC)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "Test post office")])
    made = (
        x509.CertificateBuilder(subject, subject, key.public_key(), 1)
        .not_valid_before(now - dt.timedelta(1))
        .not_valid_after(now + dt.timedelta(1))
        .add_extension(x509.SubjectAlternativeName([name]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem, pkcs8 = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    secret = key.private_bytes(pem, pkcs8, serialization.NoEncryption())
    path.write_bytes(made.public_bytes(pem) + secret)
    return path


class PostOffice:
    """`at_rcpt` and `at_data` may hold, by address, a reply or a function of the connection."""

    def __init__(self, port, ca_file, security):
        self.port, self.ca_file, self.security = port, ca_file, security
        self.envelopes, self.passwords, self.at_rcpt, self.at_data = [], [], {}, {}

    def server(self, **changes):
        usual = {"user": USER, "password": PASSWORD, "ca_file": self.ca_file}
        return MailServer(HOST, SENDER, self.port, self.security, **usual | changes)

    @property
    def environment(self):
        settings = {"HOST": HOST, "PORT": self.port, "SENDER": SENDER, "CA_FILE": self.ca_file}
        settings |= {"USER": USER, "PASSWORD": PASSWORD}
        return {f"POOLBOOK_SMTP_{name}": str(value) for name, value in settings.items()}

    @property
    def recipients(self):
        return [address for envelope in self.envelopes for address in envelope.rcpt_tos]

    @property
    def messages(self):
        policy = email.policy.default
        return [email.message_from_bytes(each.content, policy=policy) for each in self.envelopes]

    def check(self, _server, _session, _envelope, _mechanism, given):
        self.passwords.append(given.password)
        return AuthResult(success=given == (USER.encode(), PASSWORD.encode()), handled=False)

    async def handle_RCPT(self, server, _session, envelope, address, _options):
        reply = self.at_rcpt.pop(address, "250 OK")
        if reply == "250 OK":
            envelope.rcpt_tos.append(address)
        return reply if isinstance(reply, str) else reply(server) or "451 Gone"

    async def handle_DATA(self, server, _session, envelope):
        """A function runs after the message is accepted, and before the sender hears of it."""
        reply = self.at_data.pop(envelope.rcpt_tos[0], None)
        if isinstance(reply, str):
            return reply
        self.envelopes.append(envelope)
        if reply:
            reply(server)
        return "250 OK"


def hang_up(server):
    server.transport.abort()


@contextmanager
def post_office(folder, security="starttls", *, name=None, offers_tls=True):
    file = certificate(folder / "post.pem", name or x509.IPAddress(ipaddress.ip_address(HOST)))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(file)
    with socket.create_server((HOST, 0)) as probe:
        port = probe.getsockname()[1]
    office = PostOffice(port, file, security)
    tls = {"ssl_context" if security == "tls" else "tls_context": context} if offers_tls else {}
    controller = Controller(
        office,
        hostname=HOST,
        port=port,
        server_hostname="post.test",
        authenticator=office.check,
        auth_require_tls=False,
        ready_timeout=60,
        **tls,
    )
    controller.start()
    try:
        yield office
    finally:
        controller.stop()
