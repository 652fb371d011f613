"""Faults that users of other language servers have reported, and what becomes of a worker that misbehaves."""

import asyncio
import os
import signal
import sys
from pathlib import Path

import pytest
import pytest_asyncio
from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcRequestCancelled

from server.session import UNRULY, capabilities, started, until

pytestmark = [pytest.mark.asyncio(loop_scope="module"), pytest.mark.slow]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

TREE = "toplevel A;\nA lambda=0.5;\n"


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def session():
    async with started(UNRULY) as running:
        yield running


async def worker(file) -> int:
    return (await file.execute("unruly"))["pid"]


async def busy(file, behaviour: str, gate: Path, **options) -> asyncio.Future:
    """Returns once the task runs. It ends when the gate exists."""
    running = file.execute("unruly", behaviour=behaviour, gate=str(gate), **options)
    await until(Path(f"{gate}.entered").exists)
    return running


def alive(pid: int) -> bool:
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize(("encoding", "column"), [("utf-8", 20), ("utf-16", 17), ("utf-32", 16)])
async def test_columns_after_an_emoji_and_an_umlaut(encoding, column):
    async with started(can=capabilities(encoding)) as session:
        file = session.open(
            '// \x0c\u2028\ntoplevel "🔥";\n"🔥" or "Öl" Rad Rad;\n"Öl" lambda=1; Rad lambda=1;'
        )
        [twice] = await file.diagnostics()
        assert twice.range == lsp.Range(lsp.Position(2, column), lsp.Position(2, column + 3))
        file.replace(" Rad;", ";")
        assert await file.diagnostics() == []
        assert "Rad lambda=1" in await file.hover("Rad;")
        assert session.statuses == []  # this editor did not ask for them


async def test_output_on_descriptor_1_breaks_no_frame(session):
    file = session.open(TREE)
    assert (await file.execute("unruly", behaviour="print"))["pid"] == await worker(file)
    assert await file.hint(1) == "MTTF 2" and session.client.error is None


@on_linux
async def test_the_worker_has_none_of_the_editors_pipes_and_the_server_no_numpy(session):
    file, server = session.open(TREE + "S csp P Q; P lambda=1; Q lambda=1;"), session.client._server.pid
    pid = await worker(file)
    editors = {Path(f"/proc/{server}/fd/{number}").readlink() for number in range(3)}
    editors |= {each.readlink() for each in Path("/proc/self/fd").iterdir() if each.exists()}
    workers = {each.readlink() for each in Path(f"/proc/{pid}/fd").iterdir() if each.exists()}
    assert not {each for each in editors & workers if "null" not in each.name}
    assert Path(f"/proc/{pid}/fd/1").readlink() == Path(os.devnull)

    await file.hover("S csp", having="cut set")
    for command in ("analyze", "synthesize", "cutSets", "importance"):
        assert "error" not in await file.execute(f"faultlens.{command}")
    assert "numpy" not in Path(f"/proc/{server}/maps").read_text()


@on_linux
@pytest.mark.parametrize("end", ["exit", "editor dies", "server is killed"])
async def test_no_process_is_left(end, tmp_path):
    async with started(UNRULY) as session:
        file, server = session.open(TREE), session.client._server
        pid = await worker(file)
        running = await busy(file, "hang", tmp_path / "gate")
        if end == "exit":
            await session.client.shutdown_session()
        elif end == "editor dies":
            server.stdin.close()
        else:
            server.kill()
        assert await until(lambda: server.returncode is not None and not alive(pid))
        running.cancel()


async def test_a_slow_job_holds_up_neither_requests_nor_its_cancellation(session, tmp_path):
    file = session.open(TREE)
    before = await worker(file)
    running = await busy(file, "spin", tmp_path / "gate", request="slow")
    assert "Fails at rate 0.5" in await file.hover("A lambda")
    session.client.protocol.notify(lsp.CANCEL_REQUEST, lsp.CancelParams("slow"))
    with pytest.raises(JsonRpcRequestCancelled):
        await running
    assert await worker(file) == before  # it yielded, so its cache lives on


async def test_the_cancel_button_kills_a_job_that_does_not_yield(session, tmp_path):
    file = session.open(TREE)
    before, reports = await worker(file), session.client.progress_reports
    known = set(reports)
    running = await busy(file, "hang", tmp_path / "gate")
    [token] = await until(lambda: [each for each in set(reports) - known if len(reports[each]) == 1])
    assert reports[token][0].cancellable
    said = len(session.messages)
    session.client.window_work_done_progress_cancel(lsp.WorkDoneProgressCancelParams(token))
    assert (await running)["error"] == "cancelled" and session.messages[said:] == []
    assert await worker(file) != before
    assert reports[token][-1].kind == "end" and not any("died" in each for each in session.messages)


async def test_closing_the_file_or_dismissing_a_question_is_no_error(session, tmp_path):
    file, said = session.open(TREE), len(session.messages)
    session.on(lsp.WINDOW_SHOW_MESSAGE_REQUEST, lambda _: None)
    assert (await file.execute("faultlens.convert", show=True))["error"] == "cancelled"
    running = await busy(file, "spin", tmp_path / "gate")
    session.client.text_document_did_close(lsp.DidCloseTextDocumentParams(file.id))
    assert (await running)["error"] == "cancelled" and session.messages[said:] == []


async def test_a_long_command_leaves_other_files_their_hints_and_hovers(session, tmp_path):
    running = await busy(session.open(TREE), "hang", tmp_path / "gate", timeout=3600)
    other = session.open(TREE.replace("0.5", "0.125"))
    assert await other.hint(1) == "MTTF 8" and await other.hover("A lambda", having="█")
    assert not running.done()
    (tmp_path / "gate").touch()
    assert "pid" in await running


async def test_cancelling_while_the_editor_has_not_answered_the_progress_request(tmp_path):
    async with started(UNRULY) as session:
        asked, answer = [], asyncio.Event()

        async def create(params):
            asked.append(params.token)
            session.client.progress_reports[params.token] = []
            await answer.wait()

        session.on(lsp.WINDOW_WORK_DONE_PROGRESS_CREATE, create)
        file = session.open(TREE)
        running = await busy(file, "spin", tmp_path / "gate", request="slow")
        await until(lambda: asked)
        session.client.protocol.notify(lsp.CANCEL_REQUEST, lsp.CancelParams("slow"))
        with pytest.raises(JsonRpcRequestCancelled):
            await running
        answer.set()

        def kinds(token):
            """The bar of the hints may still be open, and then it also reports."""
            return [each.kind for each in session.client.progress_reports[token] if each.kind != "report"]

        assert await until(lambda: all(kinds(token) == ["begin", "end"] for token in asked))
        assert await file.hint(1) == "MTTF 2" and session.messages == []


async def test_hints_come_without_another_edit(session):
    session.refreshes.clear()
    file = session.open(TREE)
    shown = await file.hints()
    while not shown:  # like an editor, ask again only when told to
        await until(lambda: "hints" in session.refreshes)
        session.refreshes.clear()
        shown = await file.hints()
    assert shown == {1: "MTTF 2"}


async def test_hints_come_to_an_editor_that_cannot_be_told_to_ask_again():
    can = capabilities()
    can.workspace.inlay_hint = None
    async with started(can=can) as session:
        file = session.open(TREE)
        await file.hint(1)
        file.replace("0.5", "0.25")
        assert await file.hints() == {1: "MTTF 4, was 2"}
        assert "hints" not in session.refreshes


async def test_a_file_that_is_too_hard_does_not_keep_another_waiting():
    spares = [f"S{number}" for number in range(16)]
    hard = f"toplevel T; T and {' '.join(f'G{name}' for name in spares)};" + "".join(
        f"G{name} wsp P{name} {' '.join(spares)}; P{name} lambda={rate}; {name} lambda={rate}.5 dorm=0.5;"
        for rate, name in enumerate(spares, 1)
    )
    async with started(status=True, timeout=3600) as session:
        slow = session.open(hard)
        await until(lambda: any(len(each) > 1 for each in session.client.progress_reports.values()))
        assert await session.open(TREE).hint(1) == "MTTF 2"
        assert [each.state for each in session.statuses if each.uri == slow.uri] == ["analysing"]


async def test_an_edit_ends_a_command_only_if_it_changes_the_model(session, tmp_path):
    file = session.open(TREE)
    running = await busy(file, "spin", tmp_path / "first")
    file.replace("toplevel", "/* Why? */ toplevel")
    await file.diagnostics()
    (tmp_path / "first").touch()
    assert "pid" in await running
    running = await busy(file, "spin", tmp_path / "second")
    file.replace("0.5", "2")
    assert "changed" in (await running)["error"]
    assert (await file.hint(1)).startswith("MTTF 0.5")


async def test_a_job_that_runs_out_of_time_or_has_a_bug_gives_a_message(session, tmp_path):
    file = session.open(TREE)
    late = await file.execute("unruly", behaviour="spin", gate=str(tmp_path / "gate"), timeout=0.05)
    assert late["error"] == "the time ran out while spinning"
    assert "KeyError" in (await file.execute("unruly", behaviour="raise"))["error"]
    assert "Traceback" not in session.messages[-1] and await worker(file)


async def test_a_dead_worker_is_restarted_and_the_user_told_once():
    async with started(UNRULY) as session:
        file = session.open(TREE)
        os.kill(await worker(file), signal.SIGTERM)
        await until(lambda: session.messages)
        assert "died twice" in (await file.execute("unruly", behaviour="die"))["error"]
        file.replace("0.5", "4")
        assert (await file.hint(1)).startswith("MTTF 0.25")
        assert sum("restarted" in each for each in session.messages) == 1
