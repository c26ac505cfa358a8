using System.CommandLine;

namespace Orleans.Partitions.Cli.Running;

/// <summary>One verb of the command. Its arguments and flags are added as to any <see cref="Command"/>.</summary>
internal sealed class Verb(string name, string description, Access access, Func<Session, Task> run)
    : Command(name, description)
{
    public Access Access => access;

    /// <summary>What follows <c>partitions VERB</c> in a command that works on the samples.</summary>
    public required string Example { get; init; }

    public string ExampleLine => $"partitions {Name} {Example}";

    public Task RunAsync(Session session) => run(session);

    /// <summary>Adds arguments and flags, in the order in which the help lists them.</summary>
    public Verb With(params IEnumerable<Symbol> symbols)
    {
        foreach (var symbol in symbols)
        {
            if (symbol is Option flag)
            {
                Add(flag);
            }
            else
            {
                Add((Argument)symbol);
            }
        }

        return this;
    }
}
