using Orleans.Partitions.Keys;

namespace Orleans.Partitions.Schemes.Ranges;

/// <summary>Neighbouring keys, counted together.</summary>
internal sealed class KeyRun(byte[] last)
{
    /// <summary>The greatest of them.</summary>
    public byte[] Last { get; private set; } = last;

    public long Rows { get; private set; }

    /// <summary>Whether there are different keys, so that a closer look could divide them.</summary>
    public bool IsMixed { get; private set; }

    public void Add(ReadOnlySpan<byte> key, long rows, bool isMixed)
    {
        var order = key.SequenceCompareTo(Last);
        Rows += rows;
        IsMixed |= isMixed || order != 0;
        if (order > 0)
        {
            Last = key.Length == Last.Length ? Last : new byte[key.Length];
            key.CopyTo(Last);
        }
    }
}

/// <summary>
/// Counts keys by their first bits, with as many bits as keep the number of runs within a capacity. That number of bits
/// depends on the set of keys alone, so the result is the same for any order and any batching.
/// </summary>
internal sealed class KeyHistogram(int capacity)
{
    private KeyTable _prefixes = new();
    private List<KeyRun> _runs = [];
    private int _bits = int.MaxValue;
    private byte[] _prefix = [];

    public void Add(ReadOnlySpan<byte> key, int rows)
    {
        RunOf(key).Add(key, rows, isMixed: false);
        if (_runs.Count > capacity)
        {
            Coarsen();
        }
    }

    /// <summary>The runs in key order.</summary>
    public List<KeyRun> Finish()
    {
        _runs.Sort((a, b) => a.Last.AsSpan().SequenceCompareTo(b.Last));
        return _runs;
    }

    private KeyRun RunOf(ReadOnlySpan<byte> key)
    {
        var id = _prefixes.GetOrAdd(Prefix(key, _bits));
        if (id == _runs.Count)
        {
            _runs.Add(new KeyRun(key.ToArray()));
        }

        return _runs[id];
    }

    private ReadOnlySpan<byte> Prefix(ReadOnlySpan<byte> key, int bits)
    {
        var whole = bits >> 3;
        if (key.Length <= whole)
        {
            return key;
        }

        if (_prefix.Length <= whole)
        {
            _prefix = new byte[whole + 1];
        }

        key[..whole].CopyTo(_prefix);
        _prefix[whole] = (byte)(key[whole] & (0xFF00 >> (bits & 7)));
        return _prefix.AsSpan(0, whole + 1);
    }

    private void Coarsen()
    {
        var runs = _runs;
        (_bits, _prefixes, _runs) = (MostBitsThatFit(), new KeyTable(), []);
        foreach (var run in runs)
        {
            if (_prefixes.GetOrAdd(Prefix(run.Last, _bits)) is var id && id == _runs.Count)
            {
                _runs.Add(run);
            }
            else
            {
                _runs[id].Add(run.Last, run.Rows, run.IsMixed);
            }
        }
    }

    // Usually one bit fewer is enough, so the search gallops down before it halves.
    private int MostBitsThatFit()
    {
        var (fits, tooMany) = (0, Math.Min(_bits, 8 * _runs.Max(run => run.Last.Length)));
        for (var step = 1; tooMany - fits > 1; step = Math.Min(2 * step, tooMany))
        {
            var bits = Math.Max(tooMany - step, (fits + tooMany) / 2);
            var prefixes = new KeyTable();
            _runs.ForEach(run => prefixes.GetOrAdd(Prefix(run.Last, bits)));
            (fits, tooMany) = prefixes.Count <= capacity ? (bits, tooMany) : (fits, bits);
        }

        return fits;
    }
}
