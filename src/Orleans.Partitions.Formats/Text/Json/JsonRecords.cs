using System.Text.Json;
using Orleans.Partitions.Formats.Text.Blocks;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Json;

/// <summary>
/// Hands each object of a block to a subclass, and rejects those that are malformed or that it refuses.
/// </summary>
internal abstract class JsonRecords(TextBlock block)
{
    private readonly bool _mayHaveNotFinite = JsonTokens.MayHaveNotFinite(block.Text);

    protected TextBlock Block => block;

    /// <summary>Where the current record starts in the block.</summary>
    protected int Start { get; private set; }

    /// <summary>
    /// Finds where the first object at the top level ends, or the last. It returns zero if none does.
    /// </summary>
    public static int EndOfObject(ReadOnlySpan<byte> json, bool last)
    {
        var scanner = new ByteScanner((byte)'"', (byte)'\\', (byte)'{', (byte)'}');
        var end = 0;
        var depth = 0;
        var inString = false;
        var escaped = -1;
        for (var at = scanner.Next(json); at >= 0 && (last || end == 0); at = scanner.Next(json))
        {
            switch (at == escaped ? default : (char)json[at])
            {
                case '"':
                    inString = !inString;
                    break;
                case '\\':
                    escaped = at + 1;
                    break;
                case '{' when !inString:
                    depth++;
                    break;
                case '}' when !inString:
                    end = --depth == 0 ? at + 1 : end;
                    break;
            }
        }

        return end;
    }

    /// <summary>
    /// The offset of the first byte that is not white space, a comment line or one of the separators.
    /// </summary>
    public static int SkipToValue(ReadOnlySpan<byte> json, int at, ReadOnlySpan<byte> separators)
    {
        while (at < json.Length)
        {
            if (json[at..].StartsWith("//"u8))
            {
                Lines.At(json, at, out at);
            }
            else if (json[at] is (byte)' ' or (byte)'\t' or (byte)'\r' or (byte)'\n' || separators.Contains(json[at]))
            {
                at++;
            }
            else
            {
                break;
            }
        }

        return at;
    }

    /// <summary>Reads the block, and returns the number of records that were taken.</summary>
    /// <param name="byLine">Whether no record spans lines. Only then can reading go on after a syntax error.</param>
    public int ReadAll(bool byLine)
    {
        var text = block.Text;
        var separators = byLine ? ","u8 : ",[]"u8;
        var taken = 0;

        // A record may reach to the end of its line, or else of the block.
        var limit = byLine ? 0 : text.Length;
        for (var at = SkipToValue(text, 0, separators); at < text.Length; at = SkipToValue(text, at, separators))
        {
            Start = at;
            limit = at < limit ? limit : at + Lines.At(text, at, out _).Length;
            taken += TryRead(text[at..limit], byLine, out var length) ? 1 : 0;
            at += length;
        }

        return taken;
    }

    /// <summary>Takes the object that the reader is at, to its end.</summary>
    protected abstract void Take(ref Utf8JsonReader reader, ReadOnlySpan<byte> json);

    /// <summary>Drops what a failed <see cref="Take"/> left behind.</summary>
    protected virtual void Undo() { }

    // Reads the record at the start of the text, which is the rest of the line or of the block.
    private bool TryRead(ReadOnlySpan<byte> json, bool byLine, out int length)
    {
        length = json.Length;
        if (json[0] != '{')
        {
            var excerpt = Excerpt.Of(Lines.At(json, 0, out _));
            RejectMalformed(json, byLine, $"A row must be a JSON object, and {excerpt} does not start one.");
            return false;
        }

        try
        {
            length = Read(json);
            return true;
        }
        catch (JsonException error)
        {
            Undo();

            // The reader's own position counts from the record, not from the top of the file, so it is cut off.
            var cause = error.Message.Split(" LineNumber")[0];
            RejectMalformed(json, byLine, $"The JSON is not valid: {cause}", (int)(error.LineNumber ?? 0));
        }
        catch (BadRowException error)
        {
            Undo();
            length = EndOfObject(json, last: false) is > 0 and var end ? end : length;
            block.Reject(Start..(Start + length), Start, error.Message, error.IsTypeMismatch);
        }

        return false;
    }

    // Reads a record, and returns its length. The reader refuses a bare NaN, so such a record is read from a copy.
    private int Read(ReadOnlySpan<byte> json)
    {
        var end = _mayHaveNotFinite ? EndOfObject(json, last: false) : 0;
        var repaired = end == 0 ? null : JsonTokens.QuoteNotFinite(json[..end]);
        var record = repaired is null ? json : repaired;
        var reader = new Utf8JsonReader(record, JsonTokens.Options);
        reader.Read();
        Take(ref reader, record);
        return repaired is null ? (int)reader.BytesConsumed : end;
    }

    private void RejectMalformed(ReadOnlySpan<byte> json, bool byLine, string reason, int linesIn = 0)
    {
        if (!byLine)
        {
            throw block.Error(Start + Lines.Skip(json, linesIn), reason);
        }

        block.Reject(Start..(Start + json.Length), Start, reason);
    }
}
