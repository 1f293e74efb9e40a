from wassdiag.errors import InputError, SolverError
from wassdiag.transport import w2_squared
