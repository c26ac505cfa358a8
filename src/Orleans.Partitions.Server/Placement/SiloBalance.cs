namespace Orleans.Partitions.Server.Placement;

/// <summary>Chooses the few partitions whose moving gives every silo about the same bytes.</summary>
internal static class SiloBalance
{
    // Nothing moves until the gap between two silos is this share of the mean. It is then halved, so growth does not undo it at once.
    private const double Tolerance = 0.10;

    /// <summary>The new home of each partition that moves. One whose home is null or gone is always given one.</summary>
    public static Dictionary<string, string> Plan(
        IEnumerable<(string Partition, long Bytes, string? Home)> partitions,
        IReadOnlyList<string> silos
    )
    {
        var loads = silos.Select(silo => new Load(silo)).ToDictionary(load => load.Silo);
        var moves = new Dictionary<string, string>();
        var all = partitions
            .OrderByDescending(partition => partition.Bytes)
            .ToLookup(partition => loads.GetValueOrDefault(partition.Home ?? ""));
        foreach (var (partition, bytes, home) in loads.Values.SelectMany(load => all[load]))
        {
            loads[home!].Add((bytes, partition));
        }

        foreach (var (partition, bytes, _) in all[null])
        {
            Move((bytes, partition), loads.Values.MinBy(load => (load.Bytes, load.Partitions.Count))!);
        }

        var allowed = Tolerance * loads.Values.Average(load => load.Bytes);
        for (var limit = allowed; NextMove(loads.Values, limit) is var (from, partition, to); limit = allowed / 2)
        {
            from.Remove(partition);
            Move(partition, to);
        }

        return moves;

        void Move((long Bytes, string Name) partition, Load to)
        {
            to.Add(partition);
            moves[partition.Name] = to.Silo;
        }
    }

    // Each move narrows the gap between its two silos, so there is a last one.
    private static (Load From, (long Bytes, string Name) Partition, Load To)? NextMove(
        ICollection<Load> loads,
        double limit
    )
    {
        var lightest = loads.MinBy(load => load.Bytes)!;
        foreach (
            var heavy in loads
                .OrderByDescending(load => load.Bytes)
                .TakeWhile(load => load.Bytes - lightest.Bytes > limit)
        )
        {
            var gap = heavy.Bytes - lightest.Bytes;
            var below = heavy.Partitions.GetViewBetween((0, ""), ((gap / 2) + 1, "")).Max;
            var above = heavy.Partitions.GetViewBetween(((gap / 2) + 1, ""), (gap + 1, "")).Min;
            var best = above.Bytes > 0 && gap - above.Bytes > below.Bytes ? above : below;

            // A partition nearly as large as the gap would only turn it round.
            if (best.Bytes > 0 && best.Bytes < gap - (gap / 8))
            {
                return (heavy, best, lightest);
            }
        }

        return null;
    }

    private sealed class Load(string silo)
    {
        public string Silo => silo;

        public long Bytes { get; private set; }

        public SortedSet<(long Bytes, string Name)> Partitions { get; } =
            new(
                Comparer<(long Bytes, string Name)>.Create(
                    (a, b) => a.Bytes != b.Bytes ? a.Bytes.CompareTo(b.Bytes) : string.CompareOrdinal(a.Name, b.Name)
                )
            );

        public void Add((long Bytes, string Name) partition) =>
            Bytes += Partitions.Add(partition) ? partition.Bytes : 0;

        public void Remove((long Bytes, string Name) partition) =>
            Bytes -= Partitions.Remove(partition) ? partition.Bytes : 0;
    }
}
