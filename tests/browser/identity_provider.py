"""An OpenID Connect provider on loopback that signs everyone in at once."""

import contextlib
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import RSAKey


@contextlib.contextmanager
def identity_provider(lifetimes):
    """`lifetimes` are those of the tokens that it issues, in seconds."""
    key, asked = RSAKey.generate_key(2048, {"kid": "one"}), {}

    class Handler(BaseHTTPRequestHandler):
        def answer(self, status, values, **headers):
            self.send_response(status)
            for name, value in {"Content-Type": "application/json", **headers}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(json.dumps(values).encode())

        def do_GET(self):
            request = urlsplit(self.path)
            if request.path == "/authorize":
                asked.update(parse_qsl(request.query))
                self.answer(
                    302, {}, Location=f"{asked['redirect_uri']}?{urlencode({'code': 'c', 'state': asked['state']})}"
                )
            else:
                places = {"authorization_endpoint": "authorize", "token_endpoint": "token", "jwks_uri": "keys"}
                metadata = {"issuer": url, **{name: f"{url}/{path}" for name, path in places.items()}}
                self.answer(200, {"keys": [key.as_dict(private=False)]} if request.path == "/keys" else metadata)

        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            now = int(time.time())
            claims = {"iss": url, "sub": "tester", "aud": "ntd", "iat": now - 60, "nonce": asked["nonce"]}
            claims["exp"] = now + lifetimes.pop(0)
            token = jwt.encode({"alg": "RS256", "kid": "one"}, claims, key)
            self.answer(200, {"access_token": "a", "token_type": "Bearer", "id_token": token})

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield url
        server.shutdown()
