"""Reading and writing matrices and circuits."""
