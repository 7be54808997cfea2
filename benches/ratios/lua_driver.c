/* Runs a Lua script.
 *
 * usage: driver SCRIPT
 */
#include <stdio.h>

#include "lauxlib.h"
#include "lua.h"
#include "lualib.h"

int main(int count, char **arguments) {
  lua_State *state;
  int has_failed;

  if (count < 2 || !(state = luaL_newstate())) return 2;
  luaL_openlibs(state);
  has_failed = luaL_dofile(state, arguments[1]);
  if (has_failed) fprintf(stderr, "%s\n", lua_tostring(state, -1));
  lua_close(state);
  return has_failed;
}
