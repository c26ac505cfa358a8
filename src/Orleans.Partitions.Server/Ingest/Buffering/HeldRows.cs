using Orleans.Partitions.Core.Arrow.Packing;

namespace Orleans.Partitions.Server.Ingest.Buffering;

/// <summary>A partition's unwritten rows in the order of their chunks, each run in memory or in the spill file. It is not thread-safe.</summary>
internal sealed class HeldRows(SpillFile spill)
{
    private readonly List<Run> _runs = [];
    private long _rows,
        _bytes;

    public long ResidentBytes { get; private set; }

    /// <summary>Takes over one hold on the rows.</summary>
    public void Add(int chunk, PackedRows rows)
    {
        var place = _runs.Count;
        while (place > 0 && _runs[place - 1].Chunk > chunk)
        {
            place--;
        }

        _runs.Insert(place, new Run(chunk, rows.Rows, rows.Length, rows, Spilled: default));
        (_rows, _bytes, ResidentBytes) = (_rows + rows.Rows, _bytes + rows.Length, ResidentBytes + rows.Cost);
    }

    /// <summary>The size of the runs that no chunk still on its way can come before.</summary>
    public (long Rows, long Bytes) Ready(int delivered)
    {
        var (rows, bytes) = (_rows, _bytes);
        for (var i = _runs.Count - 1; i >= 0 && _runs[i].Chunk >= delivered; i--)
        {
            (rows, bytes) = (rows - _runs[i].Rows, bytes - _runs[i].Length);
        }

        return (rows, bytes);
    }

    /// <summary>Removes the first ready runs, until they come to that many rows or bytes. The caller disposes of them.</summary>
    public List<PackedRows> Take(int delivered, long enoughRows, long enoughBytes)
    {
        var (count, rows, bytes) = (0, 0L, 0L);
        for (
            ;
            count < _runs.Count && _runs[count].Chunk < delivered && rows < enoughRows && bytes < enoughBytes;
            count++
        )
        {
            (rows, bytes) = (rows + _runs[count].Rows, bytes + _runs[count].Length);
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

        (_rows, _bytes) = (_rows - rows, _bytes - bytes);
        return taken;
    }

    /// <summary>Moves every run to disk. Ready neighbours become one run, so that what stays in memory does not grow with the chunks.</summary>
    public void Spill(int delivered, long longestRun)
    {
        for (
            var start = _runs.FindIndex(run => run.Resident is not null);
            start >= 0;
            start = _runs.FindIndex(start + 1, run => run.Resident is not null)
        )
        {
            var (end, bytes) = (start + 1, (long)_runs[start].Length);
            for (
                ;
                end < _runs.Count
                    && _runs[end] is { Resident: not null } next
                    && next.Chunk < delivered
                    && bytes + next.Length <= longestRun;
                end++
            )
            {
                bytes += next.Length;
            }

            List<PackedRows> group = [.. _runs[start..end].Select(run => run.Resident!)];
            _runs[start] = new Run(
                _runs[end - 1].Chunk,
                group.Sum(run => run.Rows),
                (int)bytes,
                Resident: null,
                spill.Write(group)
            );
            _runs.RemoveRange(start + 1, end - start - 1);
            ResidentBytes -= group.Sum(run => run.Cost);
            group.ForEach(run => run.Dispose());
        }
    }

    public void Clear()
    {
        _runs.ForEach(run => run.Resident?.Dispose());
        _runs.Clear();
        (_rows, _bytes, ResidentBytes) = (0, 0, 0);
    }

    private readonly record struct Run(int Chunk, int Rows, int Length, PackedRows? Resident, SpillFile.Place Spilled);
}
