using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Testing.Simulation;

/// <summary>
/// A year of one workload on a <see cref="PaperTable"/> of 1 TB. The clock jumps from each write or alarm to the next.
/// </summary>
public sealed class Year
{
    public const long TableBytes = 1_000_000_000_000;
    private const long Day = TimeSpan.MillisecondsPerDay;
    private const long Start = 20_000 * Day;

    private readonly Workload _workload;
    private readonly Random _random;
    private readonly PaperTable _table;
    private readonly long _firstLoad;

    /// <summary>
    /// The budget is counted here afresh, as the manual states it, and not read from the table's ledger.
    /// </summary>
    private double _allowance = TableBytes / 100;
    private long _now = Start;

    public Year(Workload workload, bool hasRisingKeys, SizeBand band, int seed)
    {
        _workload = workload;
        _random = new Random(seed);
        KeyModel keys = hasRisingKeys ? new RisingKeys() : new ScatteredKeys(_random);
        _table = new PaperTable(keys, band, TableBytes, Start);
        _firstLoad = _table.Appended;
    }

    /// <summary>The bytes that have arrived since the first load.</summary>
    public long Appended => _table.Appended - _firstLoad;

    /// <summary>The bytes that all steps have written, splits included.</summary>
    public long Written => _table.WrittenByUpkeep + _table.WrittenBySplits;

    /// <summary>The largest share of the budget so far that all steps but splits had written at any time.</summary>
    public double MostOfBudget { get; private set; }

    /// <summary>The most live files for each partition, pending ones included.</summary>
    public double MostFilesPerPartition { get; private set; }

    public long MostPendingBytes { get; private set; }

    public int MostPendingFiles { get; private set; }

    /// <summary>The size of the largest partition that upkeep left behind.</summary>
    public long LargestPartition { get; private set; }

    /// <summary>The most files that upkeep left in any one partition.</summary>
    public int MostFilesInOne { get; private set; }

    private Manifest Table => _table.Manifest;

    /// <param name="reaction">The least time from one round of upkeep to the next. Writes go on meanwhile.</param>
    public void Run(TimeSpan reaction)
    {
        var nextWrite = Start + Draw((long)_workload.Pause.TotalMilliseconds);
        var (nextUpkeep, earliestUpkeep) = (long.MaxValue, Start);
        while (Math.Min(nextWrite, nextUpkeep) is < Start + 365 * Day and var next)
        {
            _allowance += (double)(next - _now) / Day * Table.Bytes / 100;
            _now = next;
            if (next == nextWrite)
            {
                Write();
                nextWrite += Draw((long)_workload.Pause.TotalMilliseconds);
                nextUpkeep = Math.Max(_now, earliestUpkeep);
            }
            else
            {
                var alarm = Maintain(Urgency.Background);
                earliestUpkeep = _now + (long)reaction.TotalMilliseconds;
                nextUpkeep = Math.Max(alarm ?? long.MaxValue, earliestUpkeep);
            }
        }
    }

    private long Draw(long mean) => _random.NextInt64(mean / 2, mean * 3 / 2);

    private void Write()
    {
        var rows = Draw(_workload.Bytes / PaperTable.RowBytes);
        if (_workload.IsLoad)
        {
            _table.Load(rows, _now);
            Maintain(Urgency.Placement);
        }
        else
        {
            _table.Append(rows, _now);
        }
    }

    private long? Maintain(Urgency urgency)
    {
        MostPendingBytes = Math.Max(MostPendingBytes, Table.PendingBytes);
        MostPendingFiles = Math.Max(MostPendingFiles, Table.PendingSets.Sum(set => set.Files.Count));
        MostFilesPerPartition = Math.Max(MostFilesPerPartition, (double)_table.LiveFiles / Table.Layout.Cells.Count);

        var alarm = _table.Maintain(urgency, _now);

        MostOfBudget = Math.Max(MostOfBudget, _table.WrittenByUpkeep / (6 * Appended + _allowance));
        foreach (var partition in Table.Placed.Values)
        {
            LargestPartition = Math.Max(LargestPartition, partition.Bytes);
            MostFilesInOne = Math.Max(MostFilesInOne, partition.Files.Count);
        }

        return alarm;
    }
}
