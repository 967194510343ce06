# No hyphens in paths and keys, and no stretched lines.
s/^\.TH .*/&\n.nr HY 0\n.nh\n.ad l/
# Examples are set in. Literal text is bold, as a terminal has no other way to show it.
s/^\.EX$/.in +4n\n&/
s/^\.EE$/&\n.in/
s/\\fC/\\fB/g
s/\\f(C[BI]/\\f(BI/g
