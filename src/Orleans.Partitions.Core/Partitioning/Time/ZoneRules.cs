using System.Collections.Concurrent;
using System.Globalization;
using System.IO.Compression;
using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Text;

namespace Orleans.Partitions.Core.Partitioning.Time;

/// <summary>
/// A time zone's offset from UTC at every instant. Instants and offsets are in seconds.
/// </summary>
/// <remarks>
/// Governments change their zones' rules, and each release of the time zone database follows them. So the rules are
/// copied once, into a layout or a query, and travel as <see cref="Text"/>. Every process then puts an instant in the
/// same bucket, whichever release it has.
/// </remarks>
internal sealed class ZoneRules
{
    /// <summary>The start of 2500. Changes are listed up to then, after which the last 400 years repeat.</summary>
    public const long Horizon = CycleStart + CycleLength;

    private const long CycleStart = 4_102_444_800;
    private const long CycleLength = Gregorian.DaysIn400Years * TimeSpan.SecondsPerDay;

    // A block of the index is 48 days long, so that few hold more than one change.
    private const int BlockBits = 22;

    private static readonly ConcurrentDictionary<string, ZoneRules> ByText = new();

    // A span is a stretch of time with one offset. The last one ends at the horizon.
    private readonly long[] _spanEnds;
    private readonly int[] _offsets;

    // The span in which each block of time starts, from the end of the first span on.
    private readonly int[] _spanOfBlock;

    /// <param name="spans">The end and the offset of each span, in order. The last ends at the horizon.</param>
    public ZoneRules(IReadOnlyList<(long End, int Offset)> spans)
    {
        _spanEnds = [.. spans.Select(span => span.End)];
        _offsets = [.. spans.Select(span => span.Offset)];
        _spanOfBlock = new int[((Horizon - _spanEnds[0]) >> BlockBits) + 1];
        var current = 0;
        for (var block = 0; block < _spanOfBlock.Length; block++)
        {
            var start = _spanEnds[0] + ((long)block << BlockBits);
            while (current < spans.Count - 1 && start >= _spanEnds[current])
            {
                current++;
            }

            _spanOfBlock[block] = current;
        }
    }

    public static ZoneRules Utc { get; } = new([(Horizon, 0)]);

    public bool IsUtc => _offsets is [0];

    /// <summary>The rules as they are stored: each span as <c>length:offset</c>, deflated, in Base64.</summary>
    public string Text => field ??= Convert.ToBase64String(Deflate(Spell()));

    /// <summary>A short text that is the same for equal rules, however they were compressed.</summary>
    public string Fingerprint => field ??= Convert.ToHexStringLower(XxHash128.Hash(Spell()));

    /// <summary>Reads <see cref="Text"/>.</summary>
    /// <exception cref="FormatException">The text is damaged.</exception>
    public static ZoneRules Parse(string text) => ByText.GetOrAdd(text, Read);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int OffsetAt(long instant) => _offsets[SpanAt(Fold(instant))];

    /// <summary>The first later instant at which the offset may be another.</summary>
    public long NextChange(long instant)
    {
        var folded = Fold(instant);
        return instant + (_spanEnds[SpanAt(folded)] - folded);
    }

    /// <summary>
    /// When the clocks reach a reading: the first instant at which they show it or a later one, and the instant from
    /// which they never show an earlier one. The two differ only if the clocks are put back across the reading.
    /// </summary>
    public (long First, long Last) Crossings(long reading)
    {
        var (first, last) = (long.MaxValue, long.MinValue);

        // No offset is as long as a day.
        for (
            var from = reading - TimeSpan.SecondsPerDay;
            from < reading + TimeSpan.SecondsPerDay;
            from = NextChange(from)
        )
        {
            var (until, crossing) = (NextChange(from), reading - OffsetAt(from));
            first = crossing < until ? Math.Min(first, Math.Max(from, crossing)) : first;
            last = crossing > from ? Math.Max(last, Math.Min(until, crossing)) : last;
        }

        return (first, last);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long Fold(long instant) =>
        instant < Horizon ? instant : CycleStart + ((instant - CycleStart) % CycleLength);

    private static ZoneRules Read(string text)
    {
        var spans = new List<(long End, int Offset)>();
        var end = 0L;
        foreach (var span in Inflate(Convert.FromBase64String(text)).Split(' '))
        {
            var numbers = System.Array.ConvertAll(span.Split(':'), ToNumber);
            end += numbers is [var length, _] && (length > 0 || spans.Count == 0) ? length : throw Damaged();
            spans.Add((end, (int)numbers[1]));
        }

        return end == Horizon ? new ZoneRules(spans) : throw Damaged();

        static long ToNumber(string digits) => long.Parse(digits, CultureInfo.InvariantCulture);
    }

    private static byte[] Deflate(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var deflater = new ZLibStream(packed, CompressionLevel.SmallestSize))
        {
            deflater.Write(bytes);
        }

        return packed.ToArray();
    }

    private static string Inflate(byte[] packed)
    {
        try
        {
            using var reader = new StreamReader(new ZLibStream(new MemoryStream(packed), CompressionMode.Decompress));
            return reader.ReadToEnd();
        }
        catch (InvalidDataException)
        {
            throw Damaged();
        }
    }

    private static FormatException Damaged() => new("The rules of its time zone are damaged.");

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int SpanAt(long instant)
    {
        var sinceFirstChange = instant - _spanEnds[0];
        if (sinceFirstChange < 0)
        {
            return 0;
        }

        var span = _spanOfBlock[sinceFirstChange >> BlockBits];
        while (instant >= _spanEnds[span])
        {
            span++;
        }

        return span;
    }

    /// <summary>Lengths compress better than ends do. The first span's length is counted from 1970.</summary>
    private byte[] Spell()
    {
        var lengths = _spanEnds.Zip(_spanEnds.Prepend(0), (end, start) => end - start);
        var spans = lengths.Zip(_offsets, (length, offset) => FormattableString.Invariant($"{length}:{offset}"));
        return Encoding.ASCII.GetBytes(string.Join(' ', spans));
    }
}
