"""`tierod token`."""

from datetime import UTC, datetime, timedelta
from typing import Annotated, Self

import typer

from tierod.documents import Document, OffsetTime
from tierod.errors import InputError
from tierod_cli.output import JsonFlag, print_json, print_note, print_table
from tierod_cli.server_options import DataOption, open_context
from tierod_server.accounts import keys, register, store
from tierod_server.accounts.roles import Role, rank
from tierod_server.accounts.store import Token

app = typer.Typer(name="token", help="API tokens, for programs.", no_args_is_help=True)


class NewToken(Document):
    id: int
    token: str


class TokenDocument(Document):
    """Its times are in whole seconds."""

    id: int
    account: str
    role: Role
    label: str
    created: OffsetTime
    expires: OffsetTime | None

    @classmethod
    def of(cls, token: Token) -> Self:
        return cls.from_attributes(
            token,
            created=token.created.replace(microsecond=0),
            expires=token.expires and token.expires.replace(microsecond=0),
        )


class TokenList(Document):
    tokens: list[TokenDocument]


class Revocation(Document):
    revoked: int


@app.command()
def add(
    account: Annotated[str, typer.Argument(help="The account that the token acts as.")],
    data: DataOption,
    role: Annotated[Role, typer.Option(help="The most that the token may do.")] = "viewer",
    label: Annotated[str, typer.Option(help="What it is for.")] = "",
    days: Annotated[
        int | None, typer.Option(min=1, max=36_500, help="How long it lasts. By default, for good.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Make a token, and print it, this once, alone on standard output."""
    life = None if days is None else timedelta(days=days)
    with open_context(data) as context, context.database.write() as db:
        owner = register.require(db, account)
        if all(rank(held) < rank(role) for held in owner.roles.values()):
            raise InputError(f"{owner.name} is {role} of no site, and a token can do no more")
        token_id, secret = keys.add_token(
            db, owner, role, datetime.now(UTC), label=label, life=life
        )
    if as_json:
        print_json(NewToken(id=token_id, token=secret))
    else:
        print(secret)
        print_note(f"This is token {token_id}. Keep it now: the server has only its hash.")


@app.command("list")
def list_tokens(data: DataOption, as_json: JsonFlag = False) -> None:
    """Every token, without its secret."""
    with open_context(data) as context, context.database.read() as db:
        tokens = store.tokens(db)
    listed = [TokenDocument.of(token) for token in tokens]
    if as_json:
        print_json(TokenList(tokens=listed))
    else:
        rows = [
            [str(value or "–") for value in token.model_dump(mode="json").values()]
            for token in listed
        ]
        print_table(["Token", "Account", "Role", "Label", "Created", "Expires"], rows)


@app.command()
def revoke(
    token_id: Annotated[int, typer.Argument(metavar="ID", help="Its number in the list.")],
    data: DataOption,
    as_json: JsonFlag = False,
) -> None:
    """End a token at once."""
    with open_context(data) as context, context.database.write() as db:
        keys.revoke_token(db, token_id)
    if as_json:
        print_json(Revocation(revoked=token_id))
    else:
        print(f"Token {token_id} is revoked.")
