"""A free budget: any equation over named inputs."""
