"""Problems that are solved by way of plainer ones: parameters, infinite domains, ODEs as typed.

In: a problem and a task. Out: its solution, put together from those of finite, numerical problems.
"""
