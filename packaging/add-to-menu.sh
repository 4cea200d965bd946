#!/bin/sh
# Put the bundle that this script lies in into the desktop's application menu.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
menu="${XDG_DATA_HOME:-$HOME/.local/share}/applications"
mkdir -p "$menu"
{
  grep -v -e '^Exec=' -e '^Icon=' "$here/ecgreview.desktop"
  printf 'Exec="%s/ecgreview" %%F\nIcon=%s/ecgreview.png\n' "$here" "$here"
} > "$menu/ecgreview.desktop"
echo "Added $menu/ecgreview.desktop"
