using System.Buffers;
using System.Text;
using System.Text.Json;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Text.Blocks;

namespace Orleans.Partitions.Formats.Text.Json;

/// <summary>Reads the text of JSON tokens. A result is good until the next call, so it serves one thread.</summary>
internal sealed class JsonTokens
{
    // One level more than the limit, so that the limit is met first and can be named.
    public static readonly JsonReaderOptions Options = new()
    {
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        MaxDepth = Limits.Nesting + 2,
    };

    private byte[] _bytes = [];
    private char[] _chars = [];

    /// <summary>Copies JSON with quotes put around NaN and Infinity, which Python writes bare. Returns null if it has none.</summary>
    public static byte[]? QuoteNotFinite(ReadOnlySpan<byte> json)
    {
        if (!MayHaveNotFinite(json))
        {
            return null;
        }

        var quoted = new ArrayBufferWriter<byte>();
        var (copied, inString) = (0, false);
        for (var at = 0; at < json.Length; at++)
        {
            var rest = json[at..];
            var length =
                inString ? 0
                : rest.StartsWith("NaN"u8) ? 3
                : rest.StartsWith("Infinity"u8) ? 8
                : rest.StartsWith("-Infinity"u8) ? 9
                : 0;
            if (length > 0)
            {
                quoted.Write([.. json[copied..at], (byte)'"', .. rest[..length], (byte)'"']);
                copied = at + length;
            }

            inString ^= rest[0] == '"';
            at +=
                length > 0 ? length - 1
                : inString && rest[0] == '\\' ? 1
                : 0;
        }

        return copied == 0 ? null : [.. quoted.WrittenSpan, .. json[copied..]];
    }

    public static bool MayHaveNotFinite(ReadOnlySpan<byte> json) =>
        json.IndexOf("NaN"u8) >= 0 || json.IndexOf("Infinity"u8) >= 0;

    public static bool IsNotFinite(ReadOnlySpan<byte> text) =>
        text.SequenceEqual("NaN"u8) || text.SequenceEqual("Infinity"u8) || text.SequenceEqual("-Infinity"u8);

    /// <summary>Moves to the next key or element of the object or array that the reader is in, if it has one.</summary>
    public static bool MoveNext(ref Utf8JsonReader reader) =>
        reader.CurrentDepth > Limits.Nesting
        && reader.TokenType is JsonTokenType.StartObject or JsonTokenType.StartArray
            ? throw new BadRowException(
                $"Values are nested more than {Limits.Nesting} levels deep, which is the limit."
            )
            : reader.Read() && reader.TokenType is not (JsonTokenType.EndObject or JsonTokenType.EndArray);

    /// <summary>The current key, string, number or truth value, without escapes.</summary>
    public ReadOnlySpan<byte> Text(scoped ref Utf8JsonReader reader, ReadOnlySpan<byte> json)
    {
        var length = reader.ValueSpan.Length;
        if (reader.ValueIsEscaped)
        {
            _bytes = _bytes.Length >= length ? _bytes : new byte[2 * length];
            try
            {
                length = reader.CopyString(_bytes);
            }
            catch (InvalidOperationException)
            {
                throw new BadRowException("A string has half of a surrogate pair, which is not a character.");
            }
        }

        var quotes = reader.TokenType is JsonTokenType.String or JsonTokenType.PropertyName ? 1 : 0;
        return length > Limits.FieldBytes ? throw new BadRowException(Block.FieldTooLong)
            : reader.ValueIsEscaped ? _bytes.AsSpan(0, length)
            : json.Slice((int)reader.TokenStartIndex + quotes, length);
    }

    /// <summary>The name of the column or field that a key stands for.</summary>
    public ReadOnlySpan<char> Name(ReadOnlySpan<byte> key)
    {
        _chars = _chars.Length >= key.Length ? _chars : new char[2 * key.Length];
        return key.IsEmpty ? "unnamed" : _chars.AsSpan(0, Encoding.UTF8.GetChars(key, _chars));
    }
}
