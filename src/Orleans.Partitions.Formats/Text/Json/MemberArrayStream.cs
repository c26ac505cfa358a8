using System.Text;
using Orleans.Partitions.Formats.Sources;
using Orleans.Partitions.Formats.Text.Blocks;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Json;

/// <summary>
/// Turns objects such as <c>{"type":"x","features":[...]}</c> into the arrays under one of their keys, by putting
/// spaces in place of all else. Line ends stay, so errors have the right line, and an array may be of any size.
/// </summary>
/// <param name="text">The objects, as UTF-8.</param>
/// <param name="key">The key of the arrays.</param>
/// <param name="input">The file, for messages.</param>
/// <param name="firstLine">The number of the line that the text starts on.</param>
internal sealed class MemberArrayStream(Stream text, string key, TextInput input, long firstLine) : ForwardReadStream
{
    private readonly byte[] _key = Encoding.UTF8.GetBytes(key);

    // The latest string directly inside an object, up to one byte more than the key. Before a bracket, it is a key.
    private readonly List<byte> _lastString = [];
    private long _line = firstLine;
    private int _depth;
    private bool _inString;
    private bool _afterBackslash;
    private bool _inComment;
    private bool _inArray;
    private bool _foundArray;

    public override int Read(Span<byte> buffer)
    {
        var read = buffer[..text.Read(buffer)];
        if (read.IsEmpty && !buffer.IsEmpty && _depth > 0)
        {
            throw input.Error(_line, "The JSON object is not closed, so the file may have been cut short.");
        }

        foreach (ref var character in read)
        {
            var wasInArray = _inArray;
            Advance(character);
            if (!wasInArray && !_inArray && character is not ((byte)'\n' or (byte)'\r'))
            {
                character = (byte)' ';
            }
        }

        return read.Length;
    }

    protected override void Dispose(bool disposing)
    {
        text.Dispose();
        base.Dispose(disposing);
    }

    private void Advance(byte character)
    {
        _line += character == '\n' ? 1 : 0;
        if (_inComment)
        {
            _inComment = character is not ((byte)'\n' or (byte)'\r');
        }
        else if (_inString)
        {
            _inString = _afterBackslash || character != '"';
            _afterBackslash = !_afterBackslash && character == '\\';
            if (_inString && _depth == 1 && _lastString.Count <= _key.Length)
            {
                _lastString.Add(character);
            }
        }
        else
        {
            AdvanceOutsideStrings((char)character);
        }
    }

    private void AdvanceOutsideStrings(char character)
    {
        switch (character)
        {
            case '/':
                _inComment = true;
                break;
            case ' ' or '\t' or '\r' or '\n' or ',':
                break;
            case not '{' when _depth == 0:
                throw NoArray();
            case '"':
                _inString = true;
                _lastString.Clear();
                break;
            case '{' or '[':
                _inArray |= character == '[' && _depth == 1 && _lastString.SequenceEqual(_key);
                _foundArray = _depth > 0 && (_foundArray || _inArray);
                _depth++;
                break;
            case '}' or ']':
                _depth--;
                _inArray &= _depth > 1;
                if (_depth == 0 && !_foundArray)
                {
                    throw NoArray();
                }

                break;
        }
    }

    private InvalidInputException NoArray() =>
        input.Error(
            _line,
            $"The JSON value is not an object with an array under the key {Excerpt.Of(key)}. "
                + "Pass --rows-from with the key that holds the rows, or --rows-from none if each object is a row."
        );
}
