using System.Collections;

namespace Orleans.Partitions.Core.Table;

/// <summary>
/// A small immutable map of the log, such as a file's partition values. Its values may be null. It is compared by its
/// content, so it can be a key or a member of a record, and it lists its pairs in the ordinal order of their keys.
/// </summary>
internal sealed class TextMap : IReadOnlyDictionary<string, string?>, IEquatable<TextMap>
{
    public static readonly TextMap Empty = new([]);

    private readonly KeyValuePair<string, string?>[] _pairs;

    private TextMap(KeyValuePair<string, string?>[] pairs) => _pairs = pairs;

    public int Count => _pairs.Length;

    public IEnumerable<string> Keys => _pairs.Select(pair => pair.Key);

    public IEnumerable<string?> Values => _pairs.Select(pair => pair.Value);

    public string? this[string key] => TryGetValue(key, out var value) ? value : throw new KeyNotFoundException(key);

    /// <summary>The map of these pairs, whose keys must differ. Null gives the empty map.</summary>
    public static TextMap Of(IEnumerable<KeyValuePair<string, string?>>? pairs) =>
        pairs?.OrderBy(pair => pair.Key, StringComparer.Ordinal).ToArray() is { Length: > 0 } sorted
            ? new TextMap(sorted)
            : Empty;

    public bool ContainsKey(string key) => TryGetValue(key, out _);

    public bool TryGetValue(string key, out string? value)
    {
        var index = Array.FindIndex(_pairs, pair => pair.Key == key);
        value = index < 0 ? null : _pairs[index].Value;
        return index >= 0;
    }

    public bool Equals(TextMap? other) =>
        other is not null && Keys.SequenceEqual(other.Keys) && Values.SequenceEqual(other.Values);

    public override bool Equals(object? obj) => Equals(obj as TextMap);

    public override int GetHashCode() => _pairs.Aggregate(0, (hash, pair) => HashCode.Combine(hash, pair.Value));

    public IEnumerator<KeyValuePair<string, string?>> GetEnumerator() => _pairs.AsEnumerable().GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
