"""Who the visitor is, and whether they may see anything."""

import base64
import hashlib
import json
import os
import re
import secrets
import time
from collections.abc import Callable

import streamlit as st

from ntdcore.model.errors import InputError

COOKIE = "ntd_visitor"
RETURN_TO = "ntd_return_to"


def _header() -> str:
    return os.environ.get("NTD_USER_HEADER", "")


def sign_in_required() -> bool:
    return bool(_header() or os.environ.get("NTD_OIDC"))


def _signed_in_as() -> str | None:
    if _header():
        return (st.context.headers.get(_header()) or "").strip() or None
    if not st.user.get("is_logged_in") or _has_expired():
        return None
    return f"{st.user.get('iss')} {st.user.get('sub')}"


def _has_expired() -> bool:
    """Streamlit's cookie lasts 30 days, whatever the provider's token says, and leaves this check to the app."""
    expiry = st.user.get("exp")
    return not isinstance(expiry, int | float) or time.time() >= expiry


def is_admitted() -> bool:
    return not sign_in_required() or _signed_in_as() is not None


def admit() -> bool:
    """Whether the page may be shown. If not, this has shown why."""
    if not sign_in_required():
        _remember_browser()
        return True
    if _signed_in_as():
        if not _header():  # the provider sends everyone back to the first page, not to the link that they opened
            run_script(
                f"const link = sessionStorage.getItem('{RETURN_TO}'); sessionStorage.removeItem('{RETURN_TO}');"
                "if (link && link !== location.href) location.replace(link)"
            )
        return True
    st.title("Sign in")
    if _header():
        st.error("This server needs you to sign in. Open it through your organisation's address for it.")
    else:
        if st.user.get("is_logged_in"):
            st.write("Your sign-in has expired. Sign in again to go on where you were.")
        else:
            st.write("This server shows nothing until you have signed in.")
        run_script(f"if (location.search) sessionStorage.setItem('{RETURN_TO}', location.href)")
        st.button("Sign in", type="primary", on_click=st.login)
    return False


def offer_sign_out() -> None:
    if os.environ.get("NTD_OIDC"):
        st.button("Sign out", on_click=st.logout, type="tertiary")


def _browser_token() -> str:
    if "browser token" not in st.session_state:
        token = str(st.context.cookies.get(COOKIE, ""))
        st.session_state["browser token"] = token if re.fullmatch("[0-9a-f]{32}", token) else secrets.token_hex(16)
    return st.session_state["browser token"]


def _remember_browser() -> None:
    """Without sign-in, a cookie is what makes a scenario one's own after a refresh."""
    cookie = f"{COOKIE}={_browser_token()}; path=/; max-age=34560000; samesite=lax"
    run_script(f"document.cookie = {json.dumps(cookie)}")


def run_script(script: str, name: str = "access") -> None:
    """Run it in the browser. Each script of a page needs a name of its own."""
    with st.container(key=f"unseen-{name}"):
        st.html(f"<script>{{ {script} }}</script>", unsafe_allow_javascript=True)


def visitor() -> str:
    """A digest, so that the database holds nothing with which to pose as someone.

    Raises InputError once a sign-in has expired, since a button's callback runs before the page is refused.
    """
    if not is_admitted():
        raise InputError("That was not done, as your sign-in had expired.")
    who = f"user {_signed_in_as()}" if sign_in_required() else f"browser {_browser_token()}"
    return hashlib.sha256(who.encode()).hexdigest()


def download(label: str, make: Callable[[], bytes], file_name: str, key: str | None = None) -> None:
    """A download button. Streamlit serves its own downloads to anyone who has their URL, so behind a sign-in the file
    goes over the visitor's own connection instead.
    """
    if not sign_in_required():
        st.download_button(label, make, file_name, key=key, on_click="ignore")
    elif st.button(label, key=key):
        script = f"""{{ // {secrets.token_hex(4)}
            const bytes = Uint8Array.from(atob("{base64.b64encode(make()).decode()}"), (c) => c.charCodeAt(0));
            const link = document.createElement("a");
            link.href = URL.createObjectURL(new Blob([bytes]));
            link.download = {json.dumps(file_name)};
            link.click(); }}"""
        st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)
