// Learn whether the server still answers.
RETURN 1 AS answer
