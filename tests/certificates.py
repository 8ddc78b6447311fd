import shutil
import subprocess

import pytest


def make_certificate(folder, name, host="IP:127.0.0.1"):
    """Writes the self-signed NAME.pem, which it returns, and NAME.key."""
    if not shutil.which("openssl"):
        pytest.skip("a certificate needs openssl")
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
        f"-subj /CN={name} -addext subjectAltName={host} -keyout {name}.key -out {name}.pem"
    )
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return folder / f"{name}.pem"
