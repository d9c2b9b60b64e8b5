"""The HTTP service: routes that translate, and what guards and observes them."""
