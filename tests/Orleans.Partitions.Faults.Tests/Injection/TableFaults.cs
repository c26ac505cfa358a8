using System.Collections.Concurrent;

namespace Orleans.Partitions.Faults.Tests.Injection;

/// <summary>The faults that are armed for one table, on every silo, and a journal of what happened to it.</summary>
internal sealed class TableFaults(Sabotage sabotage = Sabotage.None, int seed = 0)
{
    private readonly List<Fault> _armed = [];
    private readonly ConcurrentQueue<Task> _lateOperations = new();
    private readonly long _started = TimeProvider.System.GetTimestamp();
    private readonly Random _random = new(seed);

    public Sabotage Sabotage => sabotage;

    public ConcurrentQueue<string> Journal { get; } = new();

    /// <summary>How often each kind of thing happened.</summary>
    public ConcurrentDictionary<string, int> Counts { get; } = new();

    /// <summary>
    /// The type of grain that is being duplicated, if any: each silo may have its own activation of such a grain.
    /// </summary>
    public GrainType? DuplicatedType { get; set; }

    /// <summary>The activations that have been called.</summary>
    public ConcurrentDictionary<IGrainContext, bool> Activations { get; } = new();

    /// <summary>When each object was first deleted, in milliseconds since 1970.</summary>
    public ConcurrentDictionary<string, long> Deletions { get; } = new();

    public void Arm(Fault fault)
    {
        lock (_armed)
        {
            _armed.Add(fault);
        }
    }

    /// <summary>The fault that strikes this operation, if one does.</summary>
    public Fault Strike(FaultPoint point, string what)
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
        var elapsed = TimeProvider.System.GetElapsedTime(_started);
        Journal.Enqueue($"{elapsed.TotalMilliseconds:000000} ms  {kind} {detail}");
    }

    /// <summary>A seeded random number from 0 up to, but not including, the limit.</summary>
    public int NextRandom(int limit)
    {
        lock (_random)
        {
            return _random.Next(limit);
        }
    }

    /// <summary>Runs an operation in the background, after a short random pause.</summary>
    public void RunLater(Func<Task> work) =>
        _lateOperations.Enqueue(
            Task.Run(async () =>
            {
                await Pause.ForAsync(NextRandom(400));
                await work();
            })
        );

    /// <summary>Disarms every fault, and waits for the operations that were to land late.</summary>
    public async Task DisarmAsync()
    {
        lock (_armed)
        {
            _armed.Clear();
        }

        await Task.WhenAll(_lateOperations).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
