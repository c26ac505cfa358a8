namespace Orleans.Partitions.Server.Placement;

/// <summary>Chooses a few partitions to move, so that every silo holds about the same bytes.</summary>
internal static class SiloBalance
{
    // Nothing moves until the gap between two silos is this share of the mean. Moves then go on until the gap is half
    // that, so that a little growth does not call for more.
    private const double Tolerance = 0.10;

    /// <summary>The new home of each partition that moves. One with no home among the silos always gets one.</summary>
    public static Dictionary<string, string> Plan(
        IEnumerable<(string Partition, long Bytes, string? Home)> partitions,
        IReadOnlyList<string> silos
    )
    {
        var loads = silos.ToDictionary(silo => silo, silo => new SiloLoad(silo));
        var homeless = new List<SizedPartition>();
        foreach (var (name, bytes, home) in partitions)
        {
            if (home is not null && loads.TryGetValue(home, out var load))
            {
                load.Add(new SizedPartition(bytes, name));
            }
            else
            {
                homeless.Add(new SizedPartition(bytes, name));
            }
        }

        var moves = new Dictionary<string, string>();
        foreach (var partition in homeless.OrderByDescending(partition => partition.Bytes))
        {
            Place(partition, loads.Values.MinBy(load => (load.Bytes, load.Partitions.Count))!);
        }

        var tolerated = Tolerance * loads.Values.Average(load => load.Bytes);
        var widestGap = tolerated;
        while (NextMove(loads.Values, widestGap) is { } move)
        {
            move.From.Remove(move.Partition);
            Place(move.Partition, move.To);
            widestGap = tolerated / 2;
        }

        return moves;

        void Place(SizedPartition partition, SiloLoad to)
        {
            to.Add(partition);
            moves[partition.Name] = to.Silo;
        }
    }

    // Each move narrows the gap between its two silos, so the moves come to an end.
    private static Move? NextMove(ICollection<SiloLoad> loads, double widestGap)
    {
        var lightest = loads.MinBy(load => load.Bytes)!;
        var tooHeavy = loads.Where(load => load.Bytes - lightest.Bytes > widestGap);
        foreach (var heavy in tooHeavy.OrderByDescending(load => load.Bytes))
        {
            var gap = heavy.Bytes - lightest.Bytes;
            var best = heavy.NearestToHalfOf(gap);

            // Moving a partition that is nearly as large as the gap would only reverse the gap.
            if (best.Bytes > 0 && best.Bytes < gap - (gap / 8))
            {
                return new Move(best, heavy, lightest);
            }
        }

        return null;
    }

    private sealed record Move(SizedPartition Partition, SiloLoad From, SiloLoad To);

    private readonly record struct SizedPartition(long Bytes, string Name);

    private sealed class SiloLoad(string silo)
    {
        private static readonly Comparer<SizedPartition> BySize = Comparer<SizedPartition>.Create(
            (a, b) => a.Bytes != b.Bytes ? a.Bytes.CompareTo(b.Bytes) : string.CompareOrdinal(a.Name, b.Name)
        );

        public string Silo => silo;

        public long Bytes { get; private set; }

        public SortedSet<SizedPartition> Partitions { get; } = new(BySize);

        public void Add(SizedPartition partition) => Bytes += Partitions.Add(partition) ? partition.Bytes : 0;

        public void Remove(SizedPartition partition) => Bytes -= Partitions.Remove(partition) ? partition.Bytes : 0;

        /// <summary>The partition whose move would close the gap best. It has no bytes if none fits the gap.</summary>
        public SizedPartition NearestToHalfOf(long gap)
        {
            var aboveHalf = new SizedPartition((gap / 2) + 1, "");
            var below = Partitions.GetViewBetween(new SizedPartition(0, ""), aboveHalf).Max;
            var above = Partitions.GetViewBetween(aboveHalf, new SizedPartition(gap + 1, "")).Min;
            return above.Bytes > 0 && gap - above.Bytes > below.Bytes ? above : below;
        }
    }
}
