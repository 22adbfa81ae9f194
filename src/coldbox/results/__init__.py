"""A result, and its tables in engineering units."""
