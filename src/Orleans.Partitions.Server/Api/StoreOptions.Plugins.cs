using System.Reflection;
using Orleans.Partitions.Core.Partitioning.Schemes;

namespace Orleans.Partitions;

public abstract partial class StoreOptions
{
    /// <summary>
    /// Adds the partitioners in a user's assembly. That assembly uses this program's copy of any dependency that both
    /// have, and its other dependencies are looked for beside it.
    /// </summary>
    internal void AddPlugin(string path)
    {
        List<(string Name, IPartitioner Partitioner)> found;
        try
        {
            found = [.. Partitioners.Discover(Assembly.LoadFrom(Path.GetFullPath(path)))];
        }
        catch (Exception error)
            when (error is IOException or BadImageFormatException or TypeLoadException or ArgumentException)
        {
            var cause = File.Exists(path) ? error.Message.Trim().TrimEnd('.') : "There is no such file";
            throw new InvalidOptionException(
                $"The plugin '{path}' cannot be loaded. {cause}. "
                    + "Give a .dll built for .NET 10, with its dependencies beside it.",
                error
            );
        }

        if (found.Count == 0)
        {
            throw new InvalidOptionException(
                $"The plugin '{path}' has no public class that implements IPartitioner "
                    + "and has a constructor with no parameters."
            );
        }

        found.ForEach(each => AddPartitioner(each.Name, each.Partitioner));
    }
}
