"""The bases, generators and named models that come with the package."""
