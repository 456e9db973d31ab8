#!/bin/sh
# Runs dgpost with the first Python that has its libraries. CMake fills in where the package is.
package=$(cd "$(dirname "$(readlink -f "$0")")" && readlink -f "@DGPOST_PATH@")
probe='import sys; from importlib.util import find_spec; sys.exit(not all(map(find_spec, sys.argv[1:])))'
start='import sys; sys.path[0] = sys.argv.pop(1); from dgpost.cli import main; sys.exit(main())'

for python in python3 /usr/bin/python3; do
    if "$python" -c "$probe" numpy h5py matplotlib 2>/dev/null; then
        exec "$python" -c "$start" "$package" "$@"
    fi
done
echo "dgpost: no python3 has NumPy, h5py and Matplotlib;" \
    "install python3-h5py and python3-matplotlib, or run: python3 -m pip install h5py matplotlib" >&2
exit 2
