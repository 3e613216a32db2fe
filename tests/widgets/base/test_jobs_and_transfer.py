import asyncio
import itertools

from diffwidgets import InputError
from diffwidgets.widgets.base.browser import PaintMonitor
from diffwidgets.widgets.base.component import Component
from diffwidgets.widgets.base.jobs import Job
from diffwidgets.widgets.base.transfer import Download, Upload
from tests.widgets.driving import errors


def owner():
    made = Component()
    made._lay_out()
    return made


def recording(widget):
    sent = []
    widget.send = lambda content, buffers=None: sent.append((content, buffers))
    return sent


def test_under_voila_a_job_waits_until_the_page_is_up(monkeypatch):
    monkeypatch.setenv("VOILA_REQUEST_URL", "http://127.0.0.1/")
    monkeypatch.setattr(PaintMonitor, "_any_painted", False)

    async def drive():
        page, shown = owner(), []
        job = Job(page.host)
        job.start((i for i in itertools.count()), shown.append)
        await asyncio.sleep(0.2)
        assert job.latest is None
        page.host.paint_monitor._handle_custom_msg({"painted": True}, [])
        while not shown:
            await asyncio.sleep(0.01)
        job.stop()

    asyncio.run(asyncio.wait_for(drive(), 30))


def test_a_job_pauses_steps_and_stops():
    async def drive():
        job, shown = Job(owner().host), []
        job.start((i for i in itertools.count()), shown.append)
        while not shown:
            await asyncio.sleep(0.01)
        job.pause()
        paused_at = job.latest
        await asyncio.sleep(0.05)
        job.step()
        assert (job.status, shown[-1]) == ("paused", paused_at + 1)
        job.stop()
        assert (job.status, job.latest) == ("idle", paused_at + 1)

    asyncio.run(drive())


def test_a_job_gives_its_result_or_shows_its_error():
    def work(fail):
        yield 1
        if fail:
            raise InputError("No good.")
        return "done"

    page, results = owner(), []
    job = Job(page.host)
    job.start(work(False), finish=results.append)
    job.start(work(True), finish=results.append)
    assert (results, job.status) == (["done"], "idle")
    assert "No good." in errors(page)


def test_an_upload_arrives_in_pieces_and_a_huge_one_is_refused_unsent():
    page, received = owner(), []
    upload = Upload(page.host, "Upload", lambda *file: received.append(file))
    sent = recording(upload)
    for message, buffers in [({"name": "a.csv", "size": 4}, []), ({"from": 0}, [b"ab"]), ({"from": 2}, [b"cd"])]:
        upload._handle_custom_msg(message, buffers)
    upload._handle_custom_msg({"name": "big.csv", "size": 10**10}, [])
    assert received == [("a.csv", b"abcd")]
    assert [content for content, _ in sent] == [{"from": 0}, {"from": 2}, {"done": True}, {"done": True}]
    assert "big.csv is 10,000,000,000 bytes" in errors(page)


def test_a_failed_download_frees_its_button():
    page = owner()
    download = Download(page.host, "Save", lambda: 1 / 0)
    sent = recording(download)
    download._handle_custom_msg({}, [])
    assert sent == [({"name": ""}, [b""])]
    assert "ZeroDivisionError" in errors(page)
