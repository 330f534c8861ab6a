"""An upload's dry run, its import in the background, and the list of imports to undo."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Form, HTTPException, Response, UploadFile
from pydantic import BaseModel

from tierod.errors import InputError
from tierod.history.preview import Preview, preview
from tierod.history.read import Options, named_columns, read_history
from tierod.reasons import Reason, Wording
from tierod.site.site import check_timezone
from tierod_server import imports
from tierod_server.web import uploads
from tierod_server.web.pages.analyse.fields import chosen, in_form_words
from tierod_server.web.pages.imports.desk import Desk, Upload
from tierod_server.web.pages.view import Changing, View, Viewing

router = APIRouter(prefix="/sites/{site}/import")

_REFRESH_S = 2

_STORED = Wording("import_page.stored", "Rows stored: {stored:,}. Skipped: {skipped:,}.")
_REMOVED = Wording("import_page.removed", "Values removed: {removed:,}.")


class _ImportForm(BaseModel):
    """`upload` is the key of a file that was sent before, which a new `file` replaces."""

    file: UploadFile | None = None
    upload: str = ""
    rod: str = ""
    columns: str = ""
    timezone: str = ""
    date_order: Literal["", "dmy", "mdy"] = ""

    @property
    def options(self) -> Options:
        name = self.timezone.strip()
        try:
            zone = ZoneInfo(check_timezone(name)) if name else None
        except ValueError as error:
            raise InputError(f"--timezone {name}: {error}") from None
        columns = named_columns(line for line in self.columns.splitlines() if line.strip())
        return Options(self.rod or None, columns, zone, self.date_order or None)


@router.get("")
@router.get("/dry-run")
def show_imports(view: Viewing) -> Response:
    return _page(view, _ImportForm())


@router.post("/dry-run")
def dry_run(view: Changing, form: Annotated[_ImportForm, Form()]) -> Response:
    upload = None
    try:
        upload = _upload(view, form)
        with uploads.one_at_a_time():
            history = read_history(upload.path, view.site, **vars(form.options), now=view.now)
            return _page(view, form, upload, preview(history, view.site))
    except InputError as error:
        return _page(view, form, upload, error=error)


@router.post("")
def start_import(view: Changing, form: Annotated[_ImportForm, Form()]) -> Response:
    upload = None
    try:
        upload = _desk(view).find(view.site.id, view.access.name, form.upload)
        work = partial(_import, view, upload, form.options)
        _desk(view).start(view.site.id, f"Import of {upload.path.name}", work)
    except InputError as error:
        return _page(view, form, upload, error=error)
    _desk(view).release(upload)
    return view.redirect("import")


@router.post("/{import_id}/undo")
def undo_import(view: Changing, import_id: int) -> Response:
    def work(progress: Callable[[imports.Progress], None]) -> list[Reason]:
        return [
            _REMOVED(removed=imports.undo(view.context, view.site, import_id, progress=progress))
        ]

    with view.context.database.read() as db:
        if all(each.id != import_id for each in imports.listed(db, view.site.id)):
            raise HTTPException(404, f"There is no import {import_id}")
    _desk(view).start(view.site.id, f"Undoing import {import_id}", work)
    return view.redirect("import")


def _import(
    view: View, upload: Upload, options: Options, progress: Callable[[imports.Progress], None]
) -> list[Reason]:
    with upload.folder:
        done = imports.run_import(
            view.context, view.site, [upload.path], options, by=view.access.name, progress=progress
        )
    return [_STORED(stored=done.stored, skipped=done.skipped), *done.findings, *done.notes]


def _desk(view: View) -> Desk:
    desk: Desk = view.request.app.state.import_desk
    return desk


def _upload(view: View, form: _ImportForm) -> Upload:
    if form.upload and not (form.file and form.file.filename):
        return _desk(view).find(view.site.id, view.access.name, form.upload)
    with uploads.saved(chosen(form.file)) as path:
        return _desk(view).keep(view.site.id, view.access.name, path)


def _page(
    view: View,
    form: _ImportForm,
    upload: Upload | None = None,
    found: Preview | None = None,
    error: InputError | None = None,
) -> Response:
    task = _desk(view).tasks.get(view.site.id)
    is_running = task is not None and task.outcome is None
    with view.context.database.read() as db:
        listed = imports.listed(db, view.site.id)
    return view.render(
        "import.html",
        status=400 if error else 200,
        form=form,
        upload=upload,
        found=found,
        reason=error and error.reason,
        reworded=partial(in_form_words, site=view.site),
        task=task,
        refresh_s=_REFRESH_S if is_running and upload is None else 0,
        imports=listed,
        limit_bytes=uploads.LARGEST_FILE_BYTES,
    )
