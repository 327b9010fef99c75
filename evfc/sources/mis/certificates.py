"""Checks the client certificate's files, since a failed handshake does not say what was wrong."""

import ssl
from datetime import datetime
from pathlib import Path

from cryptography import x509

from evfc import net
from evfc.errors import UsageError
from evfc.settings.mis import MisSettings


def tls_files(root: Path, settings: MisSettings) -> net.Tls:
    paths: dict[str, Path] = {}
    for key in ("certificate", "key", "ca_bundle"):
        if name := getattr(settings, key):
            paths[key] = root / Path(name).expanduser()
            try:
                paths[key].open("rb").close()
            except OSError as error:
                raise UsageError(
                    f"Cannot read mis.{key}, {paths[key]}: {error.strerror}.", "Check the path."
                ) from None
    tls = net.Tls(**paths)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        if tls.certificate:
            # With no password given, OpenSSL would ask the terminal for one.
            context.load_cert_chain(tls.certificate, tls.key, password="")
    except ssl.SSLError:
        raise UsageError(
            "mis.certificate and mis.key are not a certificate and its unencrypted key in PEM.",
            "Convert NAESB's file with `openssl pkcs12 -in naesb.pfx -nodes -out naesb.pem`.",
        ) from None
    try:
        if tls.ca_bundle:
            context.load_verify_locations(tls.ca_bundle)
    except ssl.SSLError:
        raise UsageError("mis.ca_bundle holds no certificate in PEM.", "Check the file.") from None
    return tls


def expiry_of(certificate: Path) -> datetime | None:
    """Of the file's first certificate, which is the client's own. None if it cannot be read."""
    try:
        return x509.load_pem_x509_certificates(certificate.read_bytes())[0].not_valid_after_utc
    except (OSError, ValueError):
        return None
