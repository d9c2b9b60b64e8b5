"""One module for each question, with its frozen `Query`, its answer's type, and `answer(context, query)`.

`Network`, the routes and the commands all call that function. The clients send the same `Query` and read the
same answer, so these modules import the algorithms only inside `answer`: a client loads no compiler.
"""
