#!/bin/sh
# Runs the Maven release that the project is built with, and fetches it on first use.
# MVNW_REPOURL names a mirror of Maven Central.
set -eu

version=3.9.16
sha512=831a8591fe20c8243b1dbe7d71e3244f31d1665b0804b2e825e38cbbe5ce0cafb8338851f90780735568773e0a6cd07bbec107cda0b896b008b861075358b6f6
root=$(cd "$(dirname "$0")" && pwd)
maven="${MAVEN_USER_HOME:-$HOME/.m2}/wrapper/apache-maven-$version"

if [ ! -x "$maven/bin/mvn" ]; then
  mkdir -p "$(dirname "$maven")"
  scratch=$(mktemp -d "$maven.XXXXXX")
  trap 'rm -rf "$scratch"' EXIT
  archive="org/apache/maven/apache-maven/$version/apache-maven-$version-bin.tar.gz"
  "${JAVA_HOME:+$JAVA_HOME/bin/}java" "$root/.mvn/Download.java" \
    "${MVNW_REPOURL:-https://repo.maven.apache.org/maven2}/$archive" "$sha512" "$scratch/maven.tar.gz"
  tar -xzf "$scratch/maven.tar.gz" -C "$scratch"
  [ -d "$maven" ] || mv "$scratch/apache-maven-$version" "$maven"
  rm -rf "$scratch"
fi
exec "$maven/bin/mvn" "$@"
