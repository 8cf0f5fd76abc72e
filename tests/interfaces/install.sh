#!/usr/bin/env bash
# Installs into a clean prefix and moves it, for the other scripts. Checks that and the .deb.
# shellcheck source=tests/interfaces/common.sh
source "$(dirname "$0")/common.sh"

cmake --install "$build" --prefix first >/dev/null
mv first "$prefix"
"$prefix/bin/gmls" info "$root/data/channel.csv" >/dev/null

if grep -rlF -e "$root" -e "$build" "$prefix" --include='*.cmake' --include='*.pc'; then
  fail "these files name the source or build folder"
fi
diff -r "$root/lib/include" "$prefix/include" || fail "the installed headers are not just the public ones"
exported=$(nm -D --defined-only --format=just-symbols "$(find "$prefix" -name libgmls_c.so)")
grep -v '^gmls_' <<<"$exported" && fail "the C library exports these too"

# The linker lists every function that a library could call.
called=$(find "$prefix" \( -name libgmls_core.a -o -name libgmls_io.a \) -exec nm -uCA {} +)
forbidden='exit|abort|v?f?printf|puts|perror|stdout|stderr|std::c(out|err|log)|fmt::.*::v?print.*'
forbidden+='|setlocale|std::locale::global.*|s?rand|setenv|chdir|umask|fesetround|omp_set_.*'
grep -E " U ($forbidden)\$" <<<"$called" &&
  fail "the libraries print, exit or change global state"

if command -v dpkg-shlibdeps >/dev/null; then
  cpack --config "$build/CPackConfig.cmake" -B deb >/dev/null
  dpkg-deb --extract deb/gmls_*.deb unpacked
  unpacked/usr/bin/gmls --version
  diff <(cd unpacked/usr && find . | sort) <(cd "$prefix" && find . | sort)
  depends=$(dpkg-deb --field deb/gmls_*.deb Depends)
  [[ $depends == *libeigen3-dev*libvtk9* ]] || fail "the package depends only on $depends"
fi
