title: Does a queue lock still pay when cores think for longer?
workload: spinlock
machine: two-sockets.json
lock: [ticket, mcs]
cores: 1,4,8,16
set: { think: [500, 20_000] }
ops: 50
repeat: 2
charts:
  - { title: Short think time, where: { think: 500 }, series: lock }
  - { title: Long think time, where: { think: 20_000 }, series: lock }
claims:
  - says: With a short think time, MCS beats the ticket lock at 16 cores
    each: { cores: 16, think: 500 }
    value: { where: { lock: mcs } }
    over: { where: { lock: ticket } }
    atLeast: 1
