#!/bin/sh
# Usage: extract.sh JAR FOLDER
# Splits the jar into layers, one subfolder each. Copied over each other, they make the image's /opt/tipline.
set -eu

[ $# -eq 2 ] || { echo "Usage: $0 JAR FOLDER" >&2; exit 2; }
here=$(cd "$(dirname "$0")" && pwd)
. "$here/java.sh"

"$java" -Djarmode=tools -jar "$1" extract --layers --application-filename tipline.jar --destination "$2"
mkdir "$2/launcher"
cd "$2"
for file in entrypoint.sh train.sh java.sh jvm.options jvm-25.options compiler.json; do
  cp "$here/$file" launcher
done
chmod -R a+rX .
chmod a+x launcher/entrypoint.sh launcher/train.sh
