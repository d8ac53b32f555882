"""The public models. They check arguments, choose a method and wrap its result."""
