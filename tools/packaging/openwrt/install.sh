#!/bin/sh
# Usage: sh install.sh [--dry-run [--scan] | --remove]
#
# Installs or upgrades cflagent on this router, and starts it. Edited configs are kept.
#   --dry-run  install it and start it so that it only watches, and changes no channel
#   --scan     let that dry run scan, so that it can name the move that it would make
#   --remove   stop and remove it; its configs and state stay. For that, a copy of this script
#              is kept as /usr/lib/cflagent/install.sh
# With DESTDIR set, it only puts the files under that folder.
set -eu
umask 022
here=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
root=${DESTDIR:-}
lib=$root/usr/lib/cflagent
programs="usr/bin/cflagent etc/init.d/cflagent usr/libexec/rpcd/luci.cflagent lib/upgrade/keep.d/cflagent
	usr/share/luci/menu.d/luci-app-cflagent.json usr/share/rpcd/acl.d/luci-app-cflagent.json"
pages="www/luci-static/resources/cflagent www/luci-static/resources/view/cflagent"

fail() {
	echo "install.sh: $1" >&2
	exit "${2:-1}"
}

service() {
	[ -n "$root" ] || /etc/init.d/cflagent "$1"
}

put() {
	mkdir -p "$root/${1%/*}"
	cp "$here/files/$1" "$root/$1.new"
	mv "$root/$1.new" "$root/$1"
}

# rpcd keeps its sessions over a reload, and grants them the page's rights.
refresh_luci() {
	[ -z "$root" ] || return 0
	rm -f /tmp/luci-indexcache*
	[ ! -x /etc/init.d/rpcd ] || /etc/init.d/rpcd reload 2>/dev/null || true
}

# set_dry_run SCAN. `uci commit` would drop the file's comments.
set_dry_run() {
	awk -v scan="$1" -v q="'" '
		function options() {
			print "\toption dry_run " q 1 q "\n\toption dry_run_scan " q scan q
			done = 1
		}
		$1 == "option" && $2 ~ /^.?dry_run(_scan)?.?$/ { if (!done) options(); next }
		{ print }
		END { if (!done) { print "\nconfig cflagent " q "main" q; options() } }
	' "$root/etc/config/cflagent" >"$root/etc/config/.cflagent.new"
	mv "$root/etc/config/.cflagent.new" "$root/etc/config/cflagent"
}

case $* in
	"" | --dry-run | "--dry-run --scan" | "--scan --dry-run" | --remove) ;;
	-h | --help) exec sed -n '2,/^set/s/^# \{0,1\}//p' "$0" ;;
	*) fail "'$*' is not --dry-run, --dry-run --scan or --remove" 2 ;;
esac
[ -n "$root" ] || [ -e /etc/rc.common ] || fail "this is not OpenWrt; on Debian use the .deb"

if [ "$*" = --remove ]; then
	if [ -e "$root/etc/init.d/cflagent" ]; then
		service stop || true
		service disable
	fi
	for file in $programs; do rm -f "$root/$file"; done
	for folder in $pages; do rm -rf "$root/${folder:?}"; done
	rm -rf "$lib"
	refresh_luci
	echo "cflagent is removed. /etc/cflagent and /etc/config/cflagent are still there."
	exit
fi

[ -d "$here/files" ] || fail "this copy can only --remove; to upgrade, use a new bundle's"
manager="opkg update && opkg install"
! command -v apk >/dev/null || manager="apk update && apk add"
python3 -I -c 'import logging, yaml' 2>/dev/null ||
	fail "packages are missing; run: $manager $(cat "$here/depends")"
python3 -I -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
	fail "it needs Python 3.10, which came with OpenWrt 22.03"

# The old copy stays until the new one is whole, so a full flash leaves it working. OpenWrt's
# Python never writes byte-code by itself, and would compile everything at every start.
echo "Compiling; on a slow router this takes a few minutes ..."
trap 'rm -rf "$lib.new"' EXIT
rm -rf "$lib.new"
python3 -I - "$here/files/usr/lib/cflagent" "$lib.new" <<'PYTHON' || fail "nothing was changed"
import py_compile, shutil, sys

def copy(source, target):
    if source.endswith(".py"):
        py_compile.compile(source, target + "c", target.replace(".new/", "/"), doraise=True)
    else:
        shutil.copy(source, target)

try:
    shutil.copytree(*sys.argv[1:], ignore=lambda *_: ["__pycache__"], copy_function=copy)
except OSError as error:
    sys.exit(f"cannot write {sys.argv[2]}; is the flash full? {str(error)[:200]}")
PYTHON
cp "$here/install.sh" "$lib.new" || fail "nothing was changed"
rm -rf "$lib"
mv "$lib.new" "$lib"

for file in $programs; do put "$file"; done
for folder in $pages; do
	rm -rf "$root/${folder:?}"
	for file in "$here/files/$folder"/*; do put "$folder/${file##*/}"; done
done
for file in etc/cflagent/config.yaml etc/config/cflagent; do
	[ -e "$root/$file" ] || put "$file"
done
case $* in
	*--scan*) set_dry_run 1 ;;
	--dry-run) set_dry_run 0 ;;
esac
refresh_luci
service enable
service stop 2>/dev/null || true
service start
echo "cflagent is installed. See 'cflagent status', or Services > cflagent in LuCI."
echo "To remove it: sh /usr/lib/cflagent/install.sh --remove"
