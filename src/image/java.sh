# Sourced by the other scripts. Sets $java and its major version, $java_version, without starting a JVM.
java=$(command -v "${JAVA_HOME:+$JAVA_HOME/bin/}java") || {
  echo "Java was not found: set JAVA_HOME, or put java on the PATH" >&2
  exit 1
}
java_version=$(sed -n 's/^JAVA_VERSION="\([0-9]*\).*/\1/p' "$(dirname "$(readlink -f "$java")")/../release" 2>/dev/null) || :
java_version=${java_version:-17}
