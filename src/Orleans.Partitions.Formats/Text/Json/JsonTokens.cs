using System.Buffers;
using System.Text;
using System.Text.Json;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Text.Blocks;

namespace Orleans.Partitions.Formats.Text.Json;

/// <summary>
/// Reads the text of JSON tokens. A result is valid only until the next call, so an instance is for one thread.
/// </summary>
internal sealed class JsonTokens
{
    // The reader allows more depth than we do, so that our own limit is met first and the error can name it.
    public static readonly JsonReaderOptions Options = new()
    {
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        MaxDepth = Limits.Nesting + 2,
    };

    private byte[] _bytes = [];
    private char[] _chars = [];

    /// <summary>
    /// Copies JSON with quotes put around NaN and Infinity, which Python writes bare. Returns null if it has none.
    /// </summary>
    public static byte[]? QuoteNotFinite(ReadOnlySpan<byte> json)
    {
        if (!MayHaveNotFinite(json))
        {
            return null;
        }

        var quoted = new ArrayBufferWriter<byte>();
        var copied = 0;
        var inString = false;
        for (var at = 0; at < json.Length; at++)
        {
            if (json[at] == '"')
            {
                inString = !inString;
            }
            else if (inString)
            {
                at += json[at] == '\\' ? 1 : 0;
            }
            else if (LengthOfNotFinite(json[at..]) is > 0 and var length)
            {
                quoted.Write([.. json[copied..at], (byte)'"', .. json.Slice(at, length), (byte)'"']);
                copied = at + length;
                at = copied - 1;
            }
        }

        return copied == 0 ? null : [.. quoted.WrittenSpan, .. json[copied..]];
    }

    public static bool MayHaveNotFinite(ReadOnlySpan<byte> json) =>
        json.IndexOf("NaN"u8) >= 0 || json.IndexOf("Infinity"u8) >= 0;

    public static bool IsNotFinite(ReadOnlySpan<byte> text) =>
        text.SequenceEqual("NaN"u8) || text.SequenceEqual("Infinity"u8) || text.SequenceEqual("-Infinity"u8);

    /// <summary>Moves to the next key or element of the object or array that the reader is in, if it has one.</summary>
    public static bool MoveNext(ref Utf8JsonReader reader)
    {
        if (
            reader.CurrentDepth > Limits.Nesting
            && reader.TokenType is JsonTokenType.StartObject or JsonTokenType.StartArray
        )
        {
            throw new BadRowException($"Values are nested more than {Limits.Nesting} levels deep, which is the limit.");
        }

        return reader.Read() && reader.TokenType is not (JsonTokenType.EndObject or JsonTokenType.EndArray);
    }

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

        if (length > Limits.FieldBytes)
        {
            throw new BadRowException(TextBlock.FieldTooLong);
        }

        var quotes = reader.TokenType is JsonTokenType.String or JsonTokenType.PropertyName ? 1 : 0;
        return reader.ValueIsEscaped
            ? _bytes.AsSpan(0, length)
            : json.Slice((int)reader.TokenStartIndex + quotes, length);
    }

    /// <summary>The name of the column or field that a key stands for.</summary>
    public ReadOnlySpan<char> Name(ReadOnlySpan<byte> key)
    {
        _chars = _chars.Length >= key.Length ? _chars : new char[2 * key.Length];
        return key.IsEmpty ? "unnamed" : _chars.AsSpan(0, Encoding.UTF8.GetChars(key, _chars));
    }

    // The length of the NaN or infinity that the text starts with, or zero.
    private static int LengthOfNotFinite(ReadOnlySpan<byte> text) =>
        text switch
        {
            _ when text.StartsWith("NaN"u8) => 3,
            _ when text.StartsWith("Infinity"u8) => 8,
            _ when text.StartsWith("-Infinity"u8) => 9,
            _ => 0,
        };
}
