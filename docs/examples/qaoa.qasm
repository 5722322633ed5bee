// Two rounds of QAOA for MaxCut on the Wagner graph: a ring of 8 with its 4 diagonals.
OPENQASM 2.0;
include "qelib1.inc";
qreg q[8];
creg cut[8];

h q;

rzz(0.4) q[0], q[1];
rzz(0.4) q[1], q[2];
rzz(0.4) q[2], q[3];
rzz(0.4) q[3], q[4];
rzz(0.4) q[4], q[5];
rzz(0.4) q[5], q[6];
rzz(0.4) q[6], q[7];
rzz(0.4) q[7], q[0];
rzz(0.4) q[0], q[4];
rzz(0.4) q[1], q[5];
rzz(0.4) q[2], q[6];
rzz(0.4) q[3], q[7];
rx(0.9) q;

rzz(0.8) q[0], q[1];
rzz(0.8) q[1], q[2];
rzz(0.8) q[2], q[3];
rzz(0.8) q[3], q[4];
rzz(0.8) q[4], q[5];
rzz(0.8) q[5], q[6];
rzz(0.8) q[6], q[7];
rzz(0.8) q[7], q[0];
rzz(0.8) q[0], q[4];
rzz(0.8) q[1], q[5];
rzz(0.8) q[2], q[6];
rzz(0.8) q[3], q[7];
rx(0.5) q;

measure q -> cut;
