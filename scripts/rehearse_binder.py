"""Rehearse Binder without Docker: build as repo2docker would in a fresh venv, then visit it under a URL prefix.

    python scripts/rehearse_binder.py          # the committed state of this repository
    python scripts/rehearse_binder.py DIR      # a project written by `diffwidgets new`

It needs the dev extra, `chromium` on PATH, and a package index.
"""

import argparse
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from tests.browser import pages  # noqa: E402

PREFIX = "/user/a-visitor/"


def build(repository, venv, env):
    """repo2docker's steps, in its order: runtime.txt, requirements.txt, postBuild."""
    binder = repository / "binder"
    wanted = (binder / "runtime.txt").read_text().strip().removeprefix("python-")
    python = sys.executable if sys.version.startswith(f"{wanted}.") else shutil.which(f"python{wanted}")
    if python is None:
        sys.exit(f"runtime.txt asks for Python {wanted}. Install it, or run this script with it.")
    subprocess.run([python, "-m", "venv", "--without-pip", venv], check=True)
    install = ["pip", "install", "--quiet", "--python", venv / "bin" / "python", "-r", "binder/requirements.txt"]
    subprocess.run([sys.executable, "-m", "uv", *install], cwd=repository, check=True)
    if (binder / "postBuild").exists():
        subprocess.run([binder / "postBuild"], cwd=repository, env=env, check=True)


def visit(url, token, folder):
    with pages.chromium() as browser:
        with pages.watched_page(browser) as page:
            page.goto(f"{url}voila/tree/{folder}?token={token}")
            cards = page.locator(".card h2").all_text_contents()
            assert cards, "The gallery has no cards, so the template was not found."
            print(f"Gallery: {', '.join(cards)}")
            page.locator(".card").first.click()
            page.wait_for_selector(".bqplot .tick", state="attached", timeout=pages.PATIENCE * 1000)
            print(f"First app drew: {page.title()}")
            page.get_by_role("link", name="All apps").click()
            assert page.locator(".card h2").all_text_contents() == cards
            deadline = time.monotonic() + 30
            while page.request.get(f"{url}api/kernels?token={token}").json():
                assert time.monotonic() < deadline, "The app's kernel outlived its page."
                time.sleep(0.5)
            print("Back in the gallery, and the app's kernel has ended.")
        with pages.watched_page(browser) as page:
            page.goto(f"{url}lab/tree/{Path(folder, 'explorer.ipynb').as_posix()}?token={token}")
            pages.run_in_lab(page)
            page.wait_for_selector(".bqplot .tick", state="attached", timeout=pages.PATIENCE * 1000)
            print("JupyterLab drew the explorer.")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("project", nargs="?", type=Path)
    project = parser.parse_args().project
    with tempfile.TemporaryDirectory() as scratch:
        home, venv, token = Path(scratch, "home"), Path(scratch, "venv"), secrets.token_hex(16)
        if project:
            shutil.copytree(project, home)
        else:
            subprocess.run(["git", "clone", "--quiet", ROOT, home], check=True)
        # As on Binder, the repository is the home folder, and nothing of this Python is on the path.
        env = {"HOME": str(home), "PATH": f"{venv / 'bin'}{os.pathsep}{os.defpath}", "JUPYTER_TOKEN": token}
        build(home, venv, env)
        command = [home / "binder" / "start", "jupyter-lab", *pages.LAB_FLAGS, f"--ServerApp.base_url={PREFIX}"]
        with pages.running(command, cwd=home, env=env) as (_, origin):
            visit(origin + PREFIX[1:], token, "" if project else "notebooks")
    print("The rehearsal passed.")


if __name__ == "__main__":
    main()
