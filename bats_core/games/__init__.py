"""What `plan` needs beside its loop: a game's rules, the tree, its proofs, and a referee."""
