#!/bin/bash
# Prepares an EMR 7 node for mrjobs: bootstrap.sh ARCHIVE LIBRARY PYTHON...
#
# Installs the packages that tasks import into PYTHON, and compiles the C kernels in ARCHIVE, the
# shipped package, to LIBRARY. The launcher's own build may be for another CPU or C library.
set -euo pipefail

archive=$1
library=$2
shift 2

missing=()
command -v gcc >/dev/null || missing+=(gcc)
"$@" -m pip --version >/dev/null 2>&1 || missing+=("${1##*/}" "${1##*/}-pip")
if ((${#missing[@]})); then
    sudo dnf install -y "${missing[@]}"
fi

sudo "$@" -m pip install --only-binary :all: 'numpy>=1.24' scipy pybase64 boto3 zstandard

sources=$(mktemp -d)
trap 'rm -rf "$sources"' EXIT
"$@" -m zipfile -e "$archive" "$sources"
gcc -O3 -shared -fPIC "$sources"/mrjobs/kernels/c/*/*.c -o "$sources/native.so"
sudo install -D -m 755 "$sources/native.so" "$library"
