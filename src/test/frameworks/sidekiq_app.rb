# Sidekiq jobs on two queues, in bulk and scheduled. Each counts its own runs.
require "sidekiq"
require "sidekiq/api"

class CountingJob
  include Sidekiq::Worker

  def perform(name)
    Sidekiq.redis { |redis| redis.hincrby("runs", name, 1) }
  end
end

if $PROGRAM_NAME == __FILE__
  100.times { |n| CountingJob.set(queue: n.even? ? "default" : "urgent").perform_async("single#{n}") }
  Sidekiq::Client.push_bulk("class" => CountingJob, "args" => Array.new(100) { |n| ["bulk#{n}"] })
  CountingJob.perform_in(1, "scheduled")

  deadline = Time.now + 90
  until Sidekiq.redis { |redis| redis.hlen("runs") } == 201 && Sidekiq::Stats.new.processed == 201
    abort "the jobs did not finish" if Time.now > deadline
    sleep 0.1
  end
  abort "a job ran twice" unless Sidekiq.redis { |redis| redis.hvals("runs") }.uniq == ["1"]
  abort "the worker is not listed" unless Sidekiq::ProcessSet.new.size == 1
  puts "Sidekiq #{Sidekiq::VERSION}: 200 jobs, a scheduled job, statistics, heartbeat"
end
