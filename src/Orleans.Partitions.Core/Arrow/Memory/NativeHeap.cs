using System.Runtime.InteropServices;

namespace Orleans.Partitions.Core.Arrow.Memory;

/// <summary>
/// Native memory for rows that wait in buffers. The first touch of a page costs far more than filling it, so freed
/// blocks are joined and used again by any thread, and the pages are huge ones where the system has them. The C library
/// keeps a heap for each thread, and touches about twice what is held.
/// </summary>
internal static unsafe partial class NativeHeap
{
    private const long SegmentBytes = 32 << 20;
    private const int HugePage = 2 << 20;
    private const int CacheLine = 64;
    private const int AdviseHugePages = 14;

    // A larger block would strand the rest of a segment.
    private const long Largest = SegmentBytes / 2;

    private static readonly Lock Gate = new();
    private static readonly SortedSet<Gap> GapsBySize = [];
    private static readonly Dictionary<long, Gap> GapsByStart = [],
        GapsByEnd = [];

    public static byte* Allocate(long bytes)
    {
        if (bytes > Largest)
        {
            return (byte*)NativeMemory.Alloc((nuint)bytes);
        }

        var size = Rounded(bytes);
        lock (Gate)
        {
            var gap = GapsBySize.GetViewBetween(new Gap(0, size), new Gap(0, long.MaxValue)).Min ?? Add(NewSegment());
            Remove(gap);
            if (gap.Size > size)
            {
                Add(new Gap(gap.Start + size, gap.Size - size));
            }

            return (byte*)gap.Start;
        }
    }

    /// <summary>Frees a block of the size that it was allocated with.</summary>
    public static void Free(byte* block, long bytes)
    {
        if (bytes > Largest)
        {
            NativeMemory.Free(block);
            return;
        }

        var (start, end) = ((long)block, (long)block + Rounded(bytes));
        lock (Gate)
        {
            start = GapsByEnd.TryGetValue(start, out var before) ? Remove(before).Start : start;
            end = GapsByStart.TryGetValue(end, out var after) ? Remove(after).End : end;
            if (end - start == SegmentBytes - CacheLine && GapsBySize.Max?.Size == end - start)
            {
                // One empty segment is kept for the next rows.
                NativeMemory.AlignedFree((void*)start);
            }
            else
            {
                Add(new Gap(start, end - start));
            }
        }
    }

    private static long Rounded(long bytes) => (bytes + CacheLine - 1) & -CacheLine;

    // Its last line is never handed out, so that the gaps of two segments cannot join.
    private static Gap NewSegment()
    {
        var segment = NativeMemory.AlignedAlloc((nuint)SegmentBytes, HugePage);
        if (OperatingSystem.IsLinux())
        {
            _ = Advise(segment, (nuint)SegmentBytes, AdviseHugePages);
        }

        return new Gap((long)segment, SegmentBytes - CacheLine);
    }

    private static Gap Add(Gap gap)
    {
        GapsBySize.Add(gap);
        return GapsByStart[gap.Start] = GapsByEnd[gap.End] = gap;
    }

    private static Gap Remove(Gap gap)
    {
        GapsBySize.Remove(gap);
        GapsByStart.Remove(gap.Start);
        GapsByEnd.Remove(gap.End);
        return gap;
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(void* start, nuint length, int advice);

    private sealed record Gap(long Start, long Size) : IComparable<Gap>
    {
        public long End => Start + Size;

        public int CompareTo(Gap? other) =>
            Size != other!.Size ? Size.CompareTo(other.Size) : Start.CompareTo(other.Start);
    }
}
