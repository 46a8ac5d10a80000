"""Messages name the command's flags. On the site, the same remedies are fields and buttons."""

import re

_FORM = "under “How to read the files”"
_SETTING = r"""(?:`--set "?(?P<a>[^`"]+)"?`|--set "(?P<b>[^"]+)"|--set (?P<c>[\w=:,]*\w))"""
_REMEDIES = (
    (r"(?:Say which|Give its order) with --date-order.*", f"Choose the date order {_FORM}."),
    (r"with --decimal comma or --decimal point", _FORM),
    (r"with --encoding", _FORM),
    (r"give --encoding", f"name the encoding {_FORM}"),
    (r"import them with --replace", f"tick “These are whole surveys” {_FORM}"),
    (r"Count such lines once with --repeats.*", "Say above how such lines count."),
    (r"give --overwrite", "say so above"),
    (r"`preyfield mapping FILE` suggests a file to give to --mapping", "press “Map the columns”"),
    (r" `preyfield import --help` lists them\.", " The page Import lists them."),
    (r"Tell `preyfield mapping` with --line.*", "Choose that under its first rows."),
    (r"you import a taxon table or run `preyfield taxa lookup`", "an admin merges or looks them up under Admin, Taxa"),
    (r"set presence_only = true", "tick that below"),
    (r"; on the upload page, write .*? under Format settings", ""),
)


def on_site(message: str) -> str:
    for pattern, remedy in _REMEDIES:
        message = re.sub(pattern, remedy, message)
    message, settings = re.subn(
        _SETTING, lambda found: f"the setting {found['a'] or found['b'] or found['c']}", message
    )
    message = re.sub(r"(^|\. )the setting", r"\1The setting", message)
    return f"{message} Format settings are {_FORM}." if settings else message
