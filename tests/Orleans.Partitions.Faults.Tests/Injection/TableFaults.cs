using System.Collections.Concurrent;
using System.Diagnostics;

namespace Orleans.Partitions.Faults.Tests.Injection;

/// <summary>The faults that lie in wait for one table, on whichever silo, and a journal of what happened to it.</summary>
internal sealed class TableFaults(Sabotage sabotage = Sabotage.None)
{
    private readonly List<Fault> _armed = [];
    private readonly ConcurrentQueue<Task> _stragglers = new();
    private readonly long _started = Stopwatch.GetTimestamp();

    public Sabotage Sabotage => sabotage;

    public ConcurrentQueue<string> Journal { get; } = new();

    /// <summary>How often each kind of thing happened.</summary>
    public ConcurrentDictionary<string, int> Counts { get; } = new();

    /// <summary>The type of grain of which each silo may have an activation of its own for now.</summary>
    public GrainType? Twinned { get; set; }

    /// <summary>The activations that have been called.</summary>
    public ConcurrentDictionary<IGrainContext, bool> Activations { get; } = new();

    public void Arm(Fault fault)
    {
        lock (_armed)
        {
            _armed.Add(fault);
        }
    }

    /// <summary>The fault that strikes this operation, if one does.</summary>
    public Fault Strike(Point point, string what)
    {
        lock (_armed)
        {
            var index = _armed.FindIndex(fault =>
                fault.Times > 0 && fault.Points.HasFlag(point) && what.Contains(fault.Only, StringComparison.Ordinal)
            );
            if (index < 0)
            {
                return null;
            }

            var fault = _armed[index];
            _armed[index] =
                fault.Skip > 0 ? fault with { Skip = fault.Skip - 1 } : fault with { Times = fault.Times - 1 };
            if (fault.Skip > 0)
            {
                return null;
            }

            Note($"fault: {fault.Effect}", $"{point} {what}");
            return fault;
        }
    }

    public void Note(string kind, string detail = "")
    {
        Counts.AddOrUpdate(kind, 1, (_, count) => count + 1);
        Journal.Enqueue($"{Stopwatch.GetElapsedTime(_started).TotalMilliseconds, 7:F0} ms  {kind} {detail}");
    }

    public void Later(Func<Task> work) =>
        _stragglers.Enqueue(
            Task.Run(async () =>
            {
                await Task.Delay(Random.Shared.Next(400));
                await work();
            })
        );

    /// <summary>Disarms every fault, and waits for what was still to land.</summary>
    public async Task CalmAsync()
    {
        lock (_armed)
        {
            _armed.Clear();
        }

        await Task.WhenAll(_stragglers).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
