using System.Runtime.InteropServices;

namespace Orleans.Partitions.Core.Arrow.Memory;

/// <summary>
/// Allocates native memory for rows that wait in buffers. It cuts blocks out of large segments by best fit, and joins
/// each freed block with the free gaps on either side.
/// </summary>
/// <remarks>
/// The first touch of a page costs far more than filling it. So any thread may reuse freed memory, and segments ask for
/// huge pages where the system has them. The C library's allocator keeps a heap for each thread, and so touches about
/// twice as much memory as is held.
/// </remarks>
internal static unsafe partial class NativeHeap
{
    private const long SegmentBytes = 32 << 20;
    private const int HugePage = 2 << 20;
    private const int CacheLine = 64;
    private const int AdviseHugePages = 14;

    // A larger block would leave too much of a segment unusable, so it comes from the C library.
    private const long Largest = SegmentBytes / 2;

    private static readonly Lock Gate = new();
    private static readonly SortedSet<Gap> GapsBySize = [];
    private static readonly Dictionary<long, Gap> GapsByStart = [];
    private static readonly Dictionary<long, Gap> GapsByEnd = [];

    public static byte* Allocate(long bytes)
    {
        if (bytes > Largest)
        {
            return (byte*)NativeMemory.Alloc((nuint)bytes);
        }

        var size = Rounded(bytes);
        lock (Gate)
        {
            var largeEnough = GapsBySize.GetViewBetween(new Gap(0, size), new Gap(0, long.MaxValue));
            var gap = largeEnough.Min ?? Add(NewSegment());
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

        var start = (long)block;
        var end = start + Rounded(bytes);
        lock (Gate)
        {
            start = GapsByEnd.TryGetValue(start, out var before) ? Remove(before).Start : start;
            end = GapsByStart.TryGetValue(end, out var after) ? Remove(after).End : end;
            var isWholeSegment = end - start == SegmentBytes - CacheLine;
            if (isWholeSegment && GapsBySize.Max?.Size == end - start)
            {
                // One empty segment is kept for the next rows, and this is a second.
                NativeMemory.AlignedFree((void*)start);
            }
            else
            {
                Add(new Gap(start, end - start));
            }
        }
    }

    private static long Rounded(long bytes) => (bytes + CacheLine - 1) & -CacheLine;

    // A segment's last cache line is never handed out, so that the gaps of two adjacent segments cannot join.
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

    /// <summary>A run of free memory. Gaps sort by size, and then by address.</summary>
    private sealed record Gap(long Start, long Size) : IComparable<Gap>
    {
        public long End => Start + Size;

        public int CompareTo(Gap? other) =>
            Size != other!.Size ? Size.CompareTo(other.Size) : Start.CompareTo(other.Start);
    }
}
