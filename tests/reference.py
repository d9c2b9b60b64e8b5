"""The method in plain Python, as its definition reads: no code of the product's, and no shortcut."""

import math
from collections import Counter
from fractions import Fraction


class Reference:
    """`ties` is (source, target, strength) in the order of the file; `ratings` is (user, item, rating)."""

    def __init__(self, ties, ratings, settings):
        self.settings = settings
        self.length = settings.max_length
        self.stated = {(source, target): strength for source, target, strength in ties}
        self.users = sorted({user for pair in self.stated for user in pair} | {row[0] for row in ratings})
        self.indegree = Counter(target for (_, target), strength in self.stated.items() if strength > 0)
        most = max(self.indegree.values(), default=0)
        q = settings.q or 1 / self.length
        self.delta = {user: self.indegree[user] * q / (most + settings.eps or 1) for user in self.users}
        self.gamma = self._gammas(ratings)
        self.theta = self.gamma if settings.weight == "gamma" else self.indegree
        self.successors = {user: [] for user in self.users}
        for (source, target), strength in self.stated.items():
            if strength > 0:
                self.successors[source].append(target)
        if settings.order == "weight":
            for successors in self.successors.values():
                successors.sort(key=lambda user: (-self.theta[user], user))

    def _gammas(self, ratings):
        popularity = Counter(item for _, item, _ in ratings)
        heavy, average, cold = Counter(), Counter(), Counter()
        for user, item, _ in ratings:
            if popularity[item] > self.settings.heavy_above:
                heavy[user] += 1
            elif popularity[item] < self.settings.cold_below:
                cold[user] += 1
            else:
                average[user] += 1
        gammas = dict.fromkeys(self.users, 0.0)
        for counts in (heavy, average, cold, self.indegree):
            for user, count in counts.items():
                gammas[user] += count / max(counts.values())
        return gammas

    def value(self, path):
        intermediates = path[1:-1]
        if self.settings.weight == "gamma":
            benefit = 1 / (1 + math.exp(-sum(self.gamma[user] for user in intermediates))) / self.length
        else:
            benefit = sum(self.delta[user] for user in intermediates)
        weakest = min(self.stated[path[place], path[place + 1]] for place in range(len(path) - 1))
        return (1 - len(intermediates) / self.length + benefit) * weakest

    def _published_weight(self, user):
        scale = self.settings.threshold_scale
        if self.settings.weight == "indegree":
            return (scale or 1) * self.indegree[user]
        if self.settings.weight == "delta":
            return (scale or 10 * self.length) * self.delta[user]
        return (scale or 10) * self.gamma[user]

    def passes(self, path, user):
        successors = self.successors[path[-1]]
        if self.settings.method in ("all", "exact") or len(path) == 1:
            return True
        if self.settings.rule == "published":
            free = [other for other in successors if not self._is_blocked(path, other)]
            total = 0.0
            for other in free:
                total += self._published_weight(other)
            return self._published_weight(user) >= math.floor(total / len(free))
        thetas = sorted(self.theta[other] for other in successors)
        if self.settings.rule == "mean":
            return len(thetas) * self.theta[user] >= self.settings.factor * math.fsum(thetas)
        position = (len(thetas) - 1) * Fraction(self.settings.alpha) / 100
        below, above = Fraction(thetas[math.floor(position)]), Fraction(thetas[math.ceil(position)])
        return self.theta[user] > below + (above - below) * (position % 1)

    def _is_blocked(self, path, user):
        return user in path or self.stated.get((path[0], user), 0) < 0

    def recorded_paths(self, source):
        """Every path that the method records from `source`, by target."""
        recorded = {}

        def search(path):
            for user in self.successors[path[-1]] if len(path) <= self.length else ():
                if self._is_blocked(path, user):
                    continue
                if (source, user) not in self.stated:
                    recorded.setdefault(user, []).append([*path, user])
                if self.passes(path, user):
                    search([*path, user])
                elif self.settings.method == "h2":
                    fall_back([*path, user])

        def fall_back(path):
            for user in self.successors[path[-1]] if len(path) <= self.length else ():
                if self._is_blocked(path, user) or self.stated.get((source, user), 0) > 0:
                    continue
                if (source, user) not in self.stated and user not in recorded:
                    recorded[user] = [[*path, user]]
                fall_back([*path, user])

        search([source])
        return recorded

    def trust(self, source):
        """The inferred trust of `source`, by target."""
        return {target: max(map(self.value, paths)) for target, paths in self.recorded_paths(source).items()}
