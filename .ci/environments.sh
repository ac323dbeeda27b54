# For the checks that make environments of their own. They set $checkout.

# Runs the checkout's pip under another Python, which then needs none of its own.
pip() { "$checkout/.venv/bin/python" -m pip --python "$@"; }

# Installs packages for a Python. uv is quicker, but does not read pip's settings.
install() {
  "$checkout/.venv/bin/uv" pip install -q --only-binary :all: --python "$@" ||
    pip "$1" install -q --no-compile --only-binary :all: "${@:2}"
}

# Prints what pyproject.toml requires: to run, or to build, or for the extras that are named.
requirements() {
  "$checkout/.venv/bin/python" - "$checkout/pyproject.toml" "$@" <<'LIST'
import pathlib, sys, tomllib
file = tomllib.loads(pathlib.Path(sys.argv[1]).read_text())
lists = file["project"]["optional-dependencies"] | {"build": file["build-system"]["requires"]}
print(*([each for name in sys.argv[2:] for each in lists[name]] or file["project"]["dependencies"]), sep="\n")
LIST
}

floors() { sed 's/>=/==/'; }
