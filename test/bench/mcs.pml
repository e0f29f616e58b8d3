/* locks/mcs.ts for Spin: four cores take the lock twice each, under sequential consistency. Node 0 stands for null. */
#define CORES 4
#define ROUNDS 2

byte tail;
byte next[CORES + 1];
bool locked[CORES + 1];
byte holders;

inline acquire() {
  next[me] = 0;
  d_step { predecessor = tail; tail = me };
  if
  :: predecessor == 0
  :: else -> locked[me] = true; next[predecessor] = me; !locked[me]
  fi
}

inline release() {
  if
  :: next[me] != 0 -> locked[next[me]] = false
  :: else ->
    if
    :: d_step { tail == me -> tail = 0 }
    :: else -> next[me] != 0; locked[next[me]] = false
    fi
  fi
}

active [CORES] proctype contend() {
  byte me = _pid + 1, predecessor, round;
  do
  :: round == ROUNDS -> break
  :: else ->
    acquire();
    holders++;
    assert(holders == 1);
    holders--;
    release();
    round++
  od
}
