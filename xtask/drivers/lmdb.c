#include <unistd.h>

#include "lmdb.h"
#include "sample.h"

int main(void) {
  char path[] = "/tmp/planish-lmdb-XXXXXX";
  unsigned char *text = sample_text(1 << 18);
  MDB_env *env;
  MDB_txn *txn;
  MDB_dbi table;
  MDB_cursor *cursor;
  MDB_val key, value;
  close(mkstemp(path));
  mdb_env_create(&env);
  mdb_env_set_mapsize(env, 1 << 26);
  int failed = mdb_env_open(env, path, MDB_NOSUBDIR | MDB_NOLOCK | MDB_NOSYNC, 0600);
  unlink(path);
  if (failed || mdb_txn_begin(env, NULL, 0, &txn) || mdb_dbi_open(txn, NULL, 0, &table)) return 1;
  for (size_t at = 0; at < 1 << 17; at++) {
    key = (MDB_val){8 + at % 23, text + at}, value = (MDB_val){at % 40, text + at / 2};
    mdb_put(txn, table, &key, &value, 0);
    key = (MDB_val){8 + at / 3 % 23, text + at / 3};
    if (at % 3 == 0) mdb_del(txn, table, &key, NULL);
  }
  unsigned sum = 0;
  mdb_cursor_open(txn, table, &cursor);
  while (!mdb_cursor_get(cursor, &key, &value, MDB_NEXT)) sum += checksum(value.mv_data, value.mv_size);
  printf("%x %d\n", sum, mdb_txn_commit(txn));
  return 0;
}
