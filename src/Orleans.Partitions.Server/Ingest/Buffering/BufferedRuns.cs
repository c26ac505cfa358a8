using Orleans.Partitions.Core.Arrow.Packing;

namespace Orleans.Partitions.Server.Ingest.Buffering;

/// <summary>
/// A partition's unwritten rows, as runs in the order of their chunks. Each run is in memory or in the spill file. It
/// is not thread-safe.
/// </summary>
/// <remarks>
/// Chunks can arrive out of order. The parameter <c>delivered</c> says that every chunk with a lower number has
/// arrived. The runs of those chunks are <em>ready</em>: nothing can still come before them, so they may be written.
/// </remarks>
internal sealed class BufferedRuns(SpillFile spill)
{
    private readonly List<Run> _runs = [];
    private long _rows;
    private long _bytes;

    public long ResidentBytes { get; private set; }

    /// <summary>Adds a run. It takes over the caller's reference to the rows, and disposes of it later.</summary>
    public void Add(int chunk, PackedRows rows)
    {
        var place = _runs.Count;
        while (place > 0 && _runs[place - 1].Chunk > chunk)
        {
            place--;
        }

        _runs.Insert(place, new Run(chunk, rows.Rows, rows.Length, rows, Spilled: default));
        _rows += rows.Rows;
        _bytes += rows.Length;
        ResidentBytes += rows.Cost;
    }

    /// <summary>The size of the ready runs.</summary>
    public (long Rows, long Bytes) Ready(int delivered)
    {
        var (rows, bytes) = (_rows, _bytes);
        for (var i = _runs.Count - 1; i >= 0 && _runs[i].Chunk >= delivered; i--)
        {
            rows -= _runs[i].Rows;
            bytes -= _runs[i].Length;
        }

        return (rows, bytes);
    }

    /// <summary>Removes ready runs until they reach that many rows or bytes. The caller disposes of them.</summary>
    public List<PackedRows> Take(int delivered, long enoughRows, long enoughBytes)
    {
        var count = 0;
        var rows = 0L;
        var bytes = 0L;
        while (count < _runs.Count && _runs[count].Chunk < delivered && rows < enoughRows && bytes < enoughBytes)
        {
            rows += _runs[count].Rows;
            bytes += _runs[count].Length;
            count++;
        }

        var taken = new List<PackedRows>(count);
        try
        {
            foreach (var run in _runs.Take(count))
            {
                taken.Add(run.Resident ?? spill.Read(run.Spilled, run.Rows, run.Length));
                ResidentBytes -= run.Resident?.Cost ?? 0;
            }
        }
        catch
        {
            taken.ForEach(run => run.Dispose());
            throw;
        }
        finally
        {
            _runs.RemoveRange(0, taken.Count);
        }

        _rows -= rows;
        _bytes -= bytes;
        return taken;
    }

    /// <summary>
    /// Moves every run to disk. Neighbouring ready runs become one, so that the list of runs does not grow with the
    /// number of chunks.
    /// </summary>
    public void Spill(int delivered, long longestRun)
    {
        for (var index = 0; index < _runs.Count; index++)
        {
            if (_runs[index].Resident is not null)
            {
                SpillAsOne(index, EndOfJoinable(index, delivered, longestRun));
            }
        }
    }

    public void Clear()
    {
        _runs.ForEach(run => run.Resident?.Dispose());
        _runs.Clear();
        (_rows, _bytes, ResidentBytes) = (0, 0, 0);
    }

    /// <summary>The index after the last run that can be joined to the one at <paramref name="start"/>.</summary>
    private int EndOfJoinable(int start, int delivered, long longestRun)
    {
        var end = start + 1;
        long bytes = _runs[start].Length;
        while (end < _runs.Count && _runs[end] is { Resident: not null } next)
        {
            bytes += next.Length;
            if (next.Chunk >= delivered || bytes > longestRun)
            {
                break;
            }

            end++;
        }

        return end;
    }

    private void SpillAsOne(int start, int end)
    {
        List<PackedRows> group = [.. _runs[start..end].Select(run => run.Resident!)];
        var rows = group.Sum(run => run.Rows);
        var length = group.Sum(run => run.Length);
        _runs[start] = new Run(_runs[end - 1].Chunk, rows, length, Resident: null, spill.Write(group));
        _runs.RemoveRange(start + 1, end - start - 1);
        ResidentBytes -= group.Sum(run => run.Cost);
        group.ForEach(run => run.Dispose());
    }

    /// <summary>Rows of one chunk, or of several that end with it. They are either resident or spilled.</summary>
    private readonly record struct Run(
        int Chunk,
        int Rows,
        int Length,
        PackedRows? Resident,
        SpillFile.Segment Spilled
    );
}
