"""A Celery application with Redis as its broker and its result store."""

import os

import celery

URL = os.environ["REDIS_URL"]
app = celery.Celery("celery_app", broker=URL, backend=URL)


@app.task(name="square")
def square(number):
    return number * number


@app.task(name="total")
def total(numbers):
    return sum(numbers)


@app.task(name="flaky", bind=True)
def flaky(self):
    if self.request.retries < 2:
        raise self.retry(countdown=0.1)
    return self.request.retries


if __name__ == "__main__":
    queues = ["celery", "urgent"]
    results = [square.apply_async([n], queue=queues[n % 2]) for n in range(200)]
    assert [r.get(timeout=60) for r in results] == [n * n for n in range(200)]
    chord = celery.chord(square.s(n) for n in range(20))(total.s())
    assert chord.get(timeout=60) == 2470
    assert (square.s(2) | square.s())().get(timeout=60) == 16
    assert flaky.delay().get(timeout=60) == 2
    assert len(app.control.ping(timeout=30, limit=1)) == 1
    print(f"Celery {celery.__version__}: 200 tasks, chord, chain, retries, ping")
